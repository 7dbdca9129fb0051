# One image for gateways and Ray nodes. From the repository's root:
#   docker build --file deploy/Dockerfile --tag secondpass:0.1.0 .

FROM python:3.11-slim-bookworm AS base
# numba keys its cache by processor. Naming one lets kernels built here load on any host.
ARG CPU=generic
ENV NUMBA_CPU_NAME=${CPU} NUMBA_CPU_FEATURES="" OPENBLAS_NUM_THREADS=1

FROM base AS build
WORKDIR /source
COPY . .
# Ray is held to the release in which its defaults were read; all nodes must run the same one.
RUN python3 -m venv /opt/secondpass && /opt/secondpass/bin/pip install --no-cache-dir . "ray==2.61.*"
RUN NUMBA_CACHE_DIR=/opt/kernels /opt/secondpass/bin/python -c \
    "from secondpass_algorithms.profiles import read_catalog; \
    from secondpass_workers.worker import Worker; Worker(read_catalog()).warm_up()" \
    && chmod -R a+rX /opt/kernels

FROM base
# The cache is keyed by the sources' paths too, so both stages keep them in the same place.
COPY --from=build /opt /opt
COPY NOTICE /usr/share/doc/secondpass/NOTICE
COPY deploy/launch.sh /usr/local/bin/secondpass
# Without ray_bootstrap_config.yaml, a Ray head asks the cloud metadata addresses where it runs.
RUN chmod 755 /usr/local/bin/secondpass && ln -s secondpass /usr/local/bin/ray \
    && useradd --uid 10001 --user-group --create-home secondpass \
    && echo '{}' > /home/secondpass/ray_bootstrap_config.yaml
ENV HOME=/home/secondpass RAY_USAGE_STATS_ENABLED=0 \
    SECONDPASS_LISTEN=0.0.0.0:50051 SECONDPASS_METRICS=0.0.0.0:9464
# As for the embedded Ray: no telemetry, and no killing of workers when a neighbour fills the machine.
ENV RAY_enable_metrics_collection=0 RAY_enable_timeline=0 RAY_event_stats=0 \
    RAY_task_events_report_interval_ms=0 RAY_memory_monitor_refresh_ms=0
USER 10001:10001
WORKDIR /home/secondpass
EXPOSE 50051 9464
CMD ["secondpass", "serve"]
