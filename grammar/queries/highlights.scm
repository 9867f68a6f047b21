; A later pattern takes precedence over an earlier one.

(identifier) @variable

(parameters (identifier) @variable.parameter)
(field name: (identifier) @property)
(const_declaration name: (identifier) @constant)

; A name that stands alone is an action.
(program (identifier) @function)
(block (identifier) @function)
(switch_statement (identifier) @function)
(switch_statement value: (identifier) @variable)
(do_action (identifier) @function)
(call function: (identifier) @function)
(call function: (field name: (identifier) @function.method))
(definition name: (identifier) @function)

((call function: (identifier) @function.builtin)
  (#match? @function.builtin "^([fF][lL][iI][pP]|[uU][nN][iI][fF][oO][rR][mM]|bool|len|div|min|max|abs|floor|ceil|trunc|int|round|pow|xor|sum|sorted|reversed|range|choice|shuffled|random)$"))

(label (identifier) @label)
(goto_statement label: (identifier) @label)
(break_statement label: (identifier) @label)
(continue_statement label: (identifier) @label)

[
  "assert" "break" "case" "choose" "const" "continue" "def" "default" "do" "elif" "else"
  "for" "goto" "if" "in" "return" "switch" "var" "while"
  (skip_statement) (fail_statement) (fallthrough_statement)
] @keyword

["and" "or" "not"] @keyword.operator

[
  "=" ":=" "+=" "-=" "*=" "/=" "%=" "**=" "|=" "&=" "<<=" ">>=" "++" "--" "=>" ".."
  "||" "&&" "!" "==" "!=" "<" "<=" ">" ">=" "+" "-" "*" "/" "%"
  "**" "|" "&" "<<" ">>" "~" "?"
] @operator

["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ";" ":" "."] @punctuation.delimiter

[(true) (false)] @constant.builtin
(number) @number
(string) @string
(comment) @comment
