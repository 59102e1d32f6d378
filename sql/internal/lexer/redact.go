package lexer

import "strings"

// Redact returns text without its string constants and comments, which may hold
// passwords, and cut to about limit bytes. Each constant becomes '?'.
func Redact(text string, limit int) string {
	var out strings.Builder
	l := lexer{text: text}
	for previous := 0; ; previous = l.end {
		kind := l.next()
		if kind == tokenEnd {
			return out.String()
		}
		if l.start > previous && out.Len() > 0 {
			out.WriteByte(' ')
		}
		token := l.token()
		isName, isParameter := token[0] == '"', token[0] == '$' && isDigit(l.at(l.start+1))
		if kind == tokenString || kind == tokenOperand && !isName && !isParameter {
			token = "'?'"
		}
		if out.Len()+len(token) > limit {
			return out.String() + "..."
		}
		out.WriteString(token)
	}
}
