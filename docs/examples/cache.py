import random


def lookup(cache, key):
    found = None
    for entry in cache.entries:
        if entry.matches(key):
            found = entry
            break
    return found


def should_evict(cache):
    if cache.is_full():
        if random.random() < 0.5:
            return random.random() < 0.5
    return False


def refresh(entry):
    if not entry.is_pinned():
        if random.random() < 0.1:
            entry.reload()
