from secondpass_algorithms.base.caching import weighed_cache, word_cache


def computed_by(make_cache, keys):
    computed = []
    cached = make_cache(lambda key: computed.append(key) or key.upper())
    assert list(map(cached, keys)) == list(map(str.upper, keys))
    return computed


def test_words_are_remembered_until_there_are_too_many():
    assert computed_by(lambda compute: word_cache(compute, 2), "ababcca") == list("abca")


def test_a_long_word_is_not_kept():
    assert len(computed_by(word_cache, ["a" * 65] * 2)) == 2


def test_the_least_recently_used_give_way_but_not_to_one_that_could_never_fit():
    keys = ["aa", "bb", "aa", "cc", "aa", "too long", "aa", "cc", "bb"]
    computed = computed_by(lambda compute: weighed_cache(compute, len, 4), keys)
    assert computed == ["aa", "bb", "cc", "too long", "bb"]
