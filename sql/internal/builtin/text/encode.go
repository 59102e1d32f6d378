package text

import (
	"crypto/md5"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"slices"
	"strings"
	"unicode"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

func init() {
	fn.Immutable("encode(bytea, text) text", fn.Of2(encode))
	fn.Immutable("decode(text, text) bytea", fn.Of2(decode))
	md5Hex := fn.Pure1(func(data []byte) string { sum := md5.Sum(data); return hex.EncodeToString(sum[:]) })
	fn.Immutable("md5(text) text", md5Hex)
	fn.Immutable("md5(bytea) text", md5Hex)
	fn.Immutable("sha224(bytea) bytea", fn.Pure1(func(data []byte) []byte { sum := sha256.Sum224(data); return sum[:] }))
	fn.Immutable("sha256(bytea) bytea", fn.Pure1(func(data []byte) []byte { sum := sha256.Sum256(data); return sum[:] }))
	fn.Immutable("sha384(bytea) bytea", fn.Pure1(func(data []byte) []byte { sum := sha512.Sum384(data); return sum[:] }))
	fn.Immutable("sha512(bytea) bytea", fn.Pure1(func(data []byte) []byte { sum := sha512.Sum512(data); return sum[:] }))
}

func invalidParameter(format string, args ...any) *pgerror.Error {
	return pgerror.New(pgerror.InvalidParameterValue, format, args...)
}

func encode(data []byte, format string) ([]byte, error) {
	switch strings.ToLower(format) {
	case "hex":
		return hex.AppendEncode(nil, data), nil
	case "base64":
		return encodeBase64(data), nil
	case "escape":
		return appendEscaped(nil, data, 1, unicode.MaxASCII), nil
	}
	return nil, invalidParameter(`unrecognized encoding: "%s"`, format)
}

func decode(s, format string) ([]byte, error) {
	switch strings.ToLower(format) {
	case "hex":
		return decodeHex(s)
	case "base64":
		return decodeBase64(s)
	case "escape":
		return decodeEscape(s)
	}
	return nil, invalidParameter(`unrecognized encoding: "%s"`, format)
}

func isBlank(r rune) bool { return r == ' ' || r == '\t' || r == '\n' || r == '\r' }

func hexDigit(r rune) (byte, bool) {
	switch {
	case '0' <= r && r <= '9':
		return byte(r - '0'), true
	case 'a' <= r|0x20 && r|0x20 <= 'f':
		return byte(r|0x20-'a') + 10, true
	}
	return 0, false
}

// decodeHex allows blanks between pairs of digits.
func decodeHex(s string) ([]byte, error) {
	data, halfway := make([]byte, 0, len(s)/2+1), false
	for _, r := range s {
		switch digit, ok := hexDigit(r); {
		case ok && halfway:
			data[len(data)-1] |= digit
			halfway = false
		case ok:
			data, halfway = append(data, digit<<4), true
		case halfway || !isBlank(r):
			return nil, invalidParameter(`invalid hexadecimal digit: "%c"`, r)
		}
	}
	if halfway {
		return nil, invalidParameter("invalid hexadecimal data: odd number of digits")
	}
	return data, nil
}

// encodeBase64 ends each full line of 76 characters with a newline.
func encodeBase64(data []byte) (encoded []byte) {
	const lineBytes = 57
	for line := range slices.Chunk(data, lineBytes) {
		if encoded = base64.StdEncoding.AppendEncode(encoded, line); len(line) == lineBytes {
			encoded = append(encoded, '\n')
		}
	}
	return encoded
}

func decodeBase64(s string) ([]byte, error) {
	s = strings.Join(strings.FieldsFunc(s, isBlank), "")
	data, err := base64.StdEncoding.DecodeString(s)
	if err == nil {
		return data, nil
	}
	for _, r := range s {
		if r > unicode.MaxASCII || !unicode.IsLetter(r) && !strings.ContainsRune("0123456789+/=", r) {
			return nil, invalidParameter(`invalid symbol "%c" found while decoding base64 sequence`, r)
		}
	}
	if i := strings.IndexByte(s, '='); i >= 0 && i%4 < 2 {
		return nil, invalidParameter(`unexpected "=" while decoding base64 sequence`)
	}
	return nil, invalidParameter("invalid base64 end sequence").
		WithHint("Input data is missing padding, is truncated, or is otherwise corrupted.")
}

// appendEscaped writes the bytes outside a range in octal.
func appendEscaped(dst, data []byte, first, last byte) []byte {
	for _, c := range data {
		switch {
		case c == '\\':
			dst = append(dst, c, c)
		case c < first || c > last:
			dst = appendOctalEscape(dst, c)
		default:
			dst = append(dst, c)
		}
	}
	return dst
}

func decodeEscape(s string) ([]byte, error) {
	data := make([]byte, 0, len(s))
	for s != "" {
		switch c, octal := octalEscape(s); {
		case octal:
			data, s = append(data, c), s[len(`\000`):]
		case strings.HasPrefix(s, `\\`):
			data, s = append(data, '\\'), s[2:]
		case s[0] == '\\':
			return nil, pgerror.New(pgerror.InvalidTextRepresentation, "invalid input syntax for type bytea")
		default:
			data, s = append(data, s[0]), s[1:]
		}
	}
	return data, nil
}
