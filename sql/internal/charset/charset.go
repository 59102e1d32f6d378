package charset

import (
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/transform"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Encoding is a character set under PostgreSQL's name and number for it.
type Encoding struct {
	ID      int32
	Name    string
	aliases string
	table   encoding.Encoding // nil if bytes pass as they are
}

// UTF8 is the server's encoding.
var UTF8 = &Encoding{6, "UTF8", "unicode", nil}

var encodings = []*Encoding{
	{0, "SQL_ASCII", "", nil},
	{1, "EUC_JP", "", japanese.EUCJP},
	{2, "EUC_CN", "", simplifiedchinese.GBK},
	{3, "EUC_KR", "", korean.EUCKR},
	UTF8,
	{8, "LATIN1", "iso88591", charmap.ISO8859_1},
	{9, "LATIN2", "iso88592", charmap.ISO8859_2},
	{10, "LATIN3", "iso88593", charmap.ISO8859_3},
	{11, "LATIN4", "iso88594", charmap.ISO8859_4},
	{12, "LATIN5", "iso88599", charmap.ISO8859_9},
	{13, "LATIN6", "iso885910", charmap.ISO8859_10},
	{14, "LATIN7", "iso885913", charmap.ISO8859_13},
	{15, "LATIN8", "iso885914", charmap.ISO8859_14},
	{16, "LATIN9", "iso885915", charmap.ISO8859_15},
	{17, "LATIN10", "iso885916", charmap.ISO8859_16},
	{18, "WIN1256", "windows1256", charmap.Windows1256},
	{19, "WIN1258", "windows1258 abc tcvn tcvn5712 vscii", charmap.Windows1258},
	{20, "WIN866", "windows866 alt", charmap.CodePage866},
	{21, "WIN874", "windows874", charmap.Windows874},
	{22, "KOI8R", "koi8", charmap.KOI8R},
	{23, "WIN1251", "windows1251 win", charmap.Windows1251},
	{24, "WIN1252", "windows1252", charmap.Windows1252},
	{25, "ISO_8859_5", "", charmap.ISO8859_5},
	{26, "ISO_8859_6", "", charmap.ISO8859_6},
	{27, "ISO_8859_7", "", charmap.ISO8859_7},
	{28, "ISO_8859_8", "", charmap.ISO8859_8},
	{29, "WIN1250", "windows1250", charmap.Windows1250},
	{30, "WIN1253", "windows1253", charmap.Windows1253},
	{31, "WIN1254", "windows1254", charmap.Windows1254},
	{32, "WIN1255", "windows1255", charmap.Windows1255},
	{33, "WIN1257", "windows1257", charmap.Windows1257},
	{34, "KOI8U", "", charmap.KOI8U},
	{35, "SJIS", "shiftjis mskanji win932 windows932", japanese.ShiftJIS},
	{36, "BIG5", "win950 windows950", traditionalchinese.Big5},
	{37, "GBK", "win936 windows936", simplifiedchinese.GBK},
	{38, "UHC", "win949 windows949", korean.EUCKR},
	{39, "GB18030", "", simplifiedchinese.GB18030},
}

// Named returns the encoding with a name, ignoring case and punctuation, or nil.
func Named(name string) *Encoding {
	name = fold(name)
	for _, e := range encodings {
		if fold(e.Name) == name || slices.Contains(strings.Fields(e.aliases), name) {
			return e
		}
	}
	return nil
}

// ByID returns the encoding with a number, or nil.
func ByID(id int32) *Encoding {
	if i := slices.IndexFunc(encodings, func(e *Encoding) bool { return e.ID == id }); i >= 0 {
		return encodings[i]
	}
	return nil
}

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Converts reports whether the encoding's bytes differ from the server's.
func (e *Encoding) Converts() bool { return e.table != nil }

// Decode returns s as valid UTF-8 with no zero byte.
func (e *Encoding) Decode(s string) (string, error) {
	if e.table != nil && !isASCII(s) {
		var err error
		if s, _, err = transform.String(e.decoder(), s); err != nil {
			return "", err
		}
	}
	return s, types.CheckText(s)
}

// NewReader returns r converted to UTF-8. It does not check bytes that need no conversion.
func (e *Encoding) NewReader(r io.Reader) io.Reader {
	if e.table == nil {
		return r
	}
	return transform.NewReader(r, e.decoder())
}

// Encode converts buffer[start:] from UTF-8, and returns the buffer.
func (e *Encoding) Encode(buffer []byte, start int) ([]byte, error) {
	if e.table == nil || isASCII(buffer[start:]) {
		return buffer, nil
	}
	converted, n, err := transform.Bytes(e.table.NewEncoder(), buffer[start:])
	if err != nil {
		r, _ := utf8.DecodeRune(buffer[start+n:])
		return buffer, pgerror.New(pgerror.UntranslatableCharacter,
			`character %U in encoding "UTF8" has no equivalent in encoding "%s"`, r, e.Name)
	}
	return append(buffer[:start], converted...), nil
}

// EncodeLoosely converts a message or a name, for which a mark is better than an error.
func (e *Encoding) EncodeLoosely(s string) string {
	if e.table == nil || isASCII(s) {
		return s
	}
	converted, _ := encoding.ReplaceUnsupported(e.table.NewEncoder()).String(s)
	return converted
}

func isASCII[T string | []byte](s T) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func (e *Encoding) decoder() transform.Transformer { return strictDecoder{e.table.NewDecoder(), e} }

// strictDecoder stops where its decoder would put a replacement character.
type strictDecoder struct {
	transform.Transformer
	from *Encoding
}

func (d strictDecoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	written, read, err = d.Transformer.Transform(dst, src, atEOF)
	bad := strings.IndexRune(string(dst[:written]), utf8.RuneError)
	if bad < 0 {
		return written, read, err
	}
	// A destination that ends before the replacement tells where its source is.
	written, read, err = d.Transformer.Transform(dst[:bad], src, atEOF)
	if !errors.Is(err, transform.ErrShortDst) {
		return written, read, err
	}
	if _, singleByte := d.from.table.(*charmap.Charmap); singleByte {
		return written, read, pgerror.New(pgerror.UntranslatableCharacter,
			`character with byte sequence 0x%02x in encoding "%s" has no equivalent in encoding "UTF8"`, src[read], d.from.Name)
	}
	return written, read, pgerror.New(pgerror.CharacterNotInRepertoire,
		`invalid byte sequence for encoding "%s": 0x%02x`, d.from.Name, src[read])
}
