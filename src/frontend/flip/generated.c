// The generated parser, with a quicker test of character classes.
//
// Its lexer bisects some 700 ranges of Unicode for each letter of a name. The ranges are in order, so
// an ASCII character can only be in the first few (benchmark `swaps`).

#include "tree_sitter/parser.h"

static inline bool ascii_first(const TSCharacterRange *ranges, uint32_t count, int32_t character) {
    if (character >= 0x80) {
        return set_contains(ranges, count, character);
    }
    for (uint32_t index = 0; index < count && ranges[index].start < 0x80; index++) {
        if (ranges[index].start <= character && character <= ranges[index].end) {
            return true;
        }
    }
    return false;
}

#define set_contains ascii_first
#include "parser.c"
