package textsearch

import (
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	types.Define(types.TSVector, types.Codec{
		Layout: types.LayoutBytes,
		Parse: func(_ *types.Type, _ *types.Env, text string) (types.Value, error) {
			v, err := parseVector(text)
			return v.Value(), err
		},
		Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			return vector(v.Text()).append(dst)
		},
		Receive: receiveVector,
		Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
			count, _ := vector(v.Text()).size()
			return append(binary.BigEndian.AppendUint32(dst, uint32(count)), v.Text()...)
		},
		AppendKey: func(_ *types.Type, dst []byte, v types.Value) []byte { return vector(v.Text()).appendKey(dst) },
	})
	fn.Comparisons("tsvector_", "tsvector", "tsvector")
}

func parseVector(text string) (vector, error) {
	var b builder
	for s := newScanner("tsvector", text); s.skipSpaces(); {
		lexeme, err := s.lexeme("")
		if err != nil {
			return "", err
		}
		b.add(lexeme, 0)
		for more := s.accept(":"); more; {
			p, err := s.position()
			if err != nil {
				return "", err
			}
			b.add(lexeme, p)
			if more = s.accept(","); !more && !s.atSpace() {
				return "", s.syntaxError()
			}
		}
	}
	return b.vector(maxPositions)
}

func (s *scanner) position() (position, error) {
	place, ok := s.number()
	switch {
	case !ok:
		return 0, s.syntaxError()
	case place == 0:
		return 0, pgerror.New(pgerror.SyntaxError, `wrong position info in tsvector: "%s"`, s.text)
	}
	var w weight
	for w == 0 && s.rest != "" {
		next, ok := weightOf(strings.ReplaceAll(s.rest[:1], "*", "A")[0])
		if !ok {
			break
		}
		w, s.rest = next, s.rest[1:]
		s.number()
	}
	return newPosition(place, w), nil
}

func weightOf(letter byte) (weight, bool) {
	i := strings.IndexByte(weightLetters, letter&^0x20)
	return weight(i), i >= 0
}

func (v vector) append(dst []byte) []byte {
	start := len(dst)
	for lexeme, ps := range v.all() {
		if len(dst) > start {
			dst = append(dst, ' ')
		}
		dst = appendQuoted(dst, lexeme)
		separator := byte(':')
		for p := range ps.all() {
			dst, separator = strconv.AppendInt(append(dst, separator), int64(p.place()), 10), ','
			if p.weight() != 0 {
				dst = append(dst, weightLetters[p.weight()])
			}
		}
	}
	return dst
}

func appendQuoted(dst []byte, lexeme string) []byte {
	dst = append(dst, '\'')
	for _, c := range []byte(lexeme) {
		if dst = append(dst, c); c == '\'' || c == '\\' {
			dst = append(dst, c)
		}
	}
	return append(dst, '\'')
}

func receiveVector(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
	if len(data) < 4 {
		return types.Null, t.InvalidBinary()
	}
	var b builder
	rest := vector(data[4:])
	for range binary.BigEndian.Uint32(data) {
		lexeme, ps, tail, ok := rest.cut()
		if !ok || lexeme == "" || types.CheckText(lexeme) != nil {
			return types.Null, t.InvalidBinary()
		}
		b.addAll(lexeme, ps, unchanged)
		rest = tail
	}
	if rest != "" {
		return types.Null, t.InvalidBinary()
	}
	v, err := b.vector(maxPositions)
	return v.Value(), err
}

func unchanged(p position) position { return p }

// appendKey follows PostgreSQL's order, which starts with size and has positions descend.
func (v vector) appendKey(dst []byte) []byte {
	count, _ := v.size()
	dst = binary.BigEndian.AppendUint32(dst, uint32(4*count+v.footprint()))
	dst = binary.BigEndian.AppendUint32(dst, uint32(count))
	for lexeme, ps := range v.all() {
		dst = append(append(append(dst, ^byte(min(len(ps), 1))), lexeme...), 0)
		dst = binary.BigEndian.AppendUint16(dst, ^uint16(ps.count()))
		for p := range ps.all() {
			dst = binary.BigEndian.AppendUint16(dst, ^uint16(p<<2|p>>14))
		}
	}
	return dst
}
