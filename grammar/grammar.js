/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

// The grammar accepts a little more than the language: any expression as a statement or as the
// target of an assignment, chained comparisons, `def` and `const` in a block. The checker refuses
// those itself, because it can then say what to write instead.

const PREC = { or: 1, and: 2, not: 3, compare: 4, add: 5, multiply: 6, unary: 7, postfix: 8 };

/**
 * A keyword in any letter case. The classes are spelled out since `/i` also folds `ſ` to `s`.
 * @param {string} word
 * @returns {Rule}
 */
const keyword = (word) =>
  alias(new RegExp([...word].map((c) => `[${c}${c.toUpperCase()}]`).join('')), word);

/**
 * Zero or more, with commas between and an optional one after.
 * @param {RuleOrLiteral} rule
 * @returns {Rule}
 */
const commas = (rule) => optional(seq(rule, repeat(seq(',', rule)), optional(',')));

module.exports = grammar({
  name: 'flip',

  word: ($) => $.identifier,

  // A new line is a token only where a simple statement can end. Elsewhere it is white space.
  extras: ($) => [/[\s\p{Zs}]/, $.comment],

  inline: ($) => [$._simple, $._compound, $._expression],

  rules: {
    program: ($) => seq(repeat($._item), optional($._simple)),

    block: ($) => seq('{', repeat($._item), optional($._simple), '}'),

    _item: ($) => choice(seq($._simple, choice('\n', ';')), $._compound, ';'),

    _simple: ($) =>
      choice(
        $._expression,
        $.do_action,
        $.assignment,
        $.increment,
        $.skip_statement,
        $.fail_statement,
        $.assert_statement,
        $.return_statement,
        $.break_statement,
        $.continue_statement,
        $.goto_statement,
        $.do_while_statement,
        $.const_declaration,
        $.var_declaration,
      ),

    _compound: ($) =>
      choice(
        $.if_statement,
        $.while_statement,
        $.for_statement,
        $.for_in_statement,
        $.choose_statement,
        $.definition,
        $.label,
      ),

    do_action: ($) => seq(keyword('do'), $._expression),

    assignment: ($) =>
      seq(
        field('target', $._expression),
        field('operator', choice('=', ':=', '+=', '-=', '*=', '/=', '%=')),
        field('value', $._expression),
      ),

    increment: ($) => seq(field('target', $._expression), field('operator', choice('++', '--'))),

    skip_statement: (_) => choice(keyword('skip'), keyword('pass')),

    fail_statement: (_) => keyword('fail'),

    assert_statement: ($) => seq(keyword('assert'), $._expression),

    return_statement: ($) => seq(keyword('return'), optional($._expression)),

    break_statement: ($) => seq(keyword('break'), optional(field('label', $.identifier))),

    continue_statement: ($) => seq(keyword('continue'), optional(field('label', $.identifier))),

    goto_statement: ($) => seq(keyword('goto'), field('label', $.identifier)),

    // `goto fail` is too common an idiom to refuse.
    label: ($) =>
      seq(
        choice(
          $.identifier,
          alias(keyword('fail'), $.identifier),
          alias(keyword('skip'), $.identifier),
          alias(keyword('pass'), $.identifier),
        ),
        ':',
      ),

    const_declaration: ($) => seq(keyword('const'), $._binding),

    var_declaration: ($) => seq(keyword('var'), $._binding),

    _binding: ($) =>
      seq(field('name', $.identifier), choice('=', ':='), field('value', $._expression)),

    // The arms are a flat list, so that a long ladder is not a deep tree.
    if_statement: ($) =>
      seq(
        keyword('if'),
        $._expression,
        $.block,
        repeat(
          seq(choice(seq(keyword('else'), keyword('if')), keyword('elif')), $._expression, $.block),
        ),
        optional(seq(keyword('else'), $.block)),
      ),

    while_statement: ($) =>
      seq(keyword('while'), field('condition', $._expression), field('body', $.block)),

    do_while_statement: ($) =>
      seq(keyword('do'), field('body', $.block), keyword('while'), field('condition', $._expression)),

    for_statement: ($) =>
      seq(
        keyword('for'),
        '(',
        optional(field('init', choice($._step, $.var_declaration))),
        ';',
        optional(field('condition', $._expression)),
        ';',
        optional(field('step', $._step)),
        ')',
        field('body', $.block),
      ),

    _step: ($) => choice($._expression, $.do_action, $.assignment, $.increment, $.skip_statement),

    for_in_statement: ($) =>
      seq(
        keyword('for'),
        field('name', $.identifier),
        keyword('in'),
        field('from', $._expression),
        '..',
        field('to', $._expression),
        field('body', $.block),
      ),

    choose_statement: ($) =>
      seq(
        keyword('choose'),
        '{',
        repeat(seq($._expression, '=>', $.block, optional(','))),
        optional(seq(keyword('else'), '=>', $.block, optional(','))),
        '}',
      ),

    definition: ($) =>
      seq(keyword('def'), field('name', $.identifier), $.parameters, field('body', $.block)),

    parameters: ($) => seq('(', commas($.identifier), ')'),

    _expression: ($) =>
      choice(
        $.identifier,
        $.number,
        $.string,
        $.true,
        $.false,
        $.list,
        $.parenthesized,
        $.call,
        $.field,
        $.index,
        $.unary,
        $.binary,
      ),

    list: ($) => seq('[', commas($._expression), ']'),

    parenthesized: ($) => seq('(', $._expression, ')'),

    call: ($) =>
      prec(PREC.postfix, seq(field('function', $._expression), '(', commas($._expression), ')')),

    field: ($) => prec(PREC.postfix, seq($._expression, '.', field('name', $.identifier))),

    index: ($) => prec(PREC.postfix, seq($._expression, '[', $._expression, ']')),

    unary: ($) =>
      choice(
        prec(PREC.unary, seq(choice('!', '-'), $._expression)),
        prec(PREC.not, seq(keyword('not'), $._expression)),
      ),

    binary: ($) => {
      /** @type {[number, Rule][]} */
      const levels = [
        [PREC.or, choice('||', keyword('or'))],
        [PREC.and, choice('&&', keyword('and'))],
        [PREC.compare, choice('==', '!=', '<', '<=', '>', '>=')],
        [PREC.add, choice('+', '-')],
        [PREC.multiply, choice('*', '/', '%')],
      ];
      return choice(
        ...levels.map(([level, operator]) =>
          prec.left(level, seq($._expression, operator, $._expression)),
        ),
      );
    },

    true: (_) => /[tT][rR][uU][eE]/,

    false: (_) => /[fF][aA][lL][sS][eE]/,

    number: (_) => /([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][+-]?[0-9]+)?/,

    string: (_) => token(choice(/"([^"\\\n]|\\.)*"/, /'([^'\\\n]|\\.)*'/)),

    identifier: (_) => /[\p{XID_Start}_]\p{XID_Continue}*/,

    comment: (_) => token(choice(/(\/\/|#)[^\n]*/, /\/\*[^*]*\*+([^/*][^*]*\*+)*\//)),
  },
});
