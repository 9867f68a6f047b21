import random


def lookup(cache, key):
    for entry in cache.entries:
        if entry.matches(key):
            return entry
    return None


def should_evict(cache):
    if not cache.is_full():
        return False
    return random.random() < 0.25


def refresh(entry):
    if entry.is_pinned() or random.random() < 0.1:
        return
    entry.reload()
