// Package lexer answers the questions about SQL text that need no syntax tree.
// It splits text where the grammar's own lexer does, at a fraction of the cost.
//
//	text ─┬─ TooDeep, CheckNumbers   may the C parser be given it?
//	      ├─ Scan                    its shape and its literals, for the plan cache
//	      ├─ WithEscapes             the same under standard_conforming_strings = on
//	      └─ Redact                  what may be logged of it
//
// It also has the list of keywords. Offsets count bytes from zero.
package lexer
