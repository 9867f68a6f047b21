/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

// The grammar accepts a little more than the language: any expression as a statement or as the
// target of an assignment, any chain of comparisons, `def` and `const` in a block. The checker
// refuses those itself, because it can then say what to write instead.

const PREC = {
  conditional: 1,
  or: 2,
  and: 3,
  not: 4,
  compare: 5,
  bitOr: 6,
  bitAnd: 7,
  shift: 8,
  add: 9,
  multiply: 10,
  unary: 11,
  power: 12,
  postfix: 13,
};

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

  // Only the `{` after it tells `switch (k) {` from a call of the action `switch`, and only
  // the next line tells whether `const p` has ended.
  conflicts: ($) => [[$.switch_statement, $._switch_as_name], [$.const_declaration]],

  rules: {
    program: ($) => seq(repeat($._item), optional($._simple)),

    block: ($) => seq('{', repeat($._item), optional($._simple), '}'),

    _item: ($) => choice(seq($._simple, choice('\n', ';')), $._compound, ';'),

    _simple: ($) =>
      choice(
        $._expression,
        $.do_action,
        $.assignment,
        $.parallel_assignment,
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
        $.switch_statement,
        $.definition,
        $.label,
      ),

    do_action: ($) => seq(keyword('do'), $._expression),

    assignment: ($) =>
      seq(
        field('target', $._expression),
        field(
          'operator',
          choice('=', ':=', '+=', '-=', '*=', '/=', '%=', '**=', '|=', '&=', '<<=', '>>='),
        ),
        field('value', $._expression),
      ),

    parallel_assignment: ($) =>
      seq($.targets, choice('=', ':='), $._expression, repeat(seq(',', $._expression))),

    targets: ($) => seq($._expression, repeat1(seq(',', $._expression))),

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
          alias(keyword('switch'), $.identifier),
        ),
        ':',
      ),

    // With no value it is an unknown constant.
    const_declaration: ($) =>
      seq(
        keyword('const'),
        field('name', $.identifier),
        optional(seq(optional('\n'), choice('=', ':='), field('value', $._expression))),
      ),

    var_declaration: ($) =>
      seq(keyword('var'), field('name', $.identifier), choice('=', ':='), field('value', $._expression)),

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

    _step: ($) =>
      choice(
        $._expression,
        $.do_action,
        $.assignment,
        $.parallel_assignment,
        $.increment,
        $.skip_statement,
      ),

    for_in_statement: ($) =>
      seq(
        keyword('for'),
        field('name', $.identifier),
        keyword('in'),
        choice(
          field('collection', $._expression),
          seq(field('from', $._expression), '..', field('to', $._expression)),
        ),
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

    // The cases are labels in a flat list, as in C. Their words are keywords nowhere else.
    switch_statement: ($) =>
      seq(
        keyword('switch'),
        field('value', $._expression),
        '{',
        repeat(
          choice(
            $.case_label,
            $.default_label,
            $._item,
            $.block,
            seq($.fallthrough_statement, choice('\n', ';')),
          ),
        ),
        optional(choice($._simple, $.fallthrough_statement)),
        '}',
      ),

    case_label: ($) => seq(keyword('case'), $._expression, repeat(seq(',', $._expression)), ':'),

    default_label: (_) => seq(keyword('default'), ':'),

    fallthrough_statement: (_) => keyword('fallthrough'),

    _switch_as_name: ($) => alias(keyword('switch'), $.identifier),

    definition: ($) =>
      seq(keyword('def'), field('name', $.identifier), $.parameters, field('body', $.block)),

    parameters: ($) => seq('(', commas($.identifier), ')'),

    _expression: ($) =>
      choice(
        $.identifier,
        $._switch_as_name,
        $.number,
        $.string,
        $.true,
        $.false,
        $.list,
        $.parenthesized,
        $.call,
        $.field,
        $.index,
        $.slice,
        $.unary,
        $.binary,
        $.conditional,
      ),

    list: ($) => seq('[', commas($._expression), ']'),

    parenthesized: ($) => seq('(', $._expression, ')'),

    call: ($) =>
      prec(PREC.postfix, seq(field('function', $._expression), '(', commas($._expression), ')')),

    field: ($) => prec(PREC.postfix, seq($._expression, '.', field('name', $.identifier))),

    index: ($) => prec(PREC.postfix, seq($._expression, '[', $._expression, ']')),

    slice: ($) =>
      prec(
        PREC.postfix,
        seq(
          $._expression,
          '[',
          optional(field('from', $._expression)),
          ':',
          optional(field('to', $._expression)),
          optional(seq(':', optional(field('step', $._expression)))),
          ']',
        ),
      ),

    conditional: ($) =>
      prec.right(PREC.conditional, seq($._expression, '?', $._expression, ':', $._expression)),

    unary: ($) =>
      choice(
        prec(PREC.unary, seq(choice('!', '-', '~'), $._expression)),
        prec(PREC.not, seq(keyword('not'), $._expression)),
      ),

    binary: ($) => {
      /** @type {[number, RuleOrLiteral][]} */
      const levels = [
        [PREC.or, choice('||', keyword('or'))],
        [PREC.and, choice('&&', keyword('and'))],
        [PREC.compare, choice('==', '!=', '<', '<=', '>', '>=')],
        [PREC.compare, seq(optional(keyword('not')), keyword('in'))],
        [PREC.bitOr, '|'],
        [PREC.bitAnd, '&'],
        [PREC.shift, choice('<<', '>>')],
        [PREC.add, choice('+', '-')],
        [PREC.multiply, choice('*', '/', '%')],
      ];
      return choice(
        ...levels.map(([level, operator]) =>
          prec.left(level, seq($._expression, operator, $._expression)),
        ),
        prec.right(PREC.power, seq($._expression, '**', $._expression)),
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
