package copyfmt

import (
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/sqld/sqld/sql/internal/charset"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const chunkSize = 64 << 10

// input buffers a stream in memory that is written once.
type input struct {
	source io.Reader
	unread []byte // its spare capacity is yet to be filled
	ended  bool
}

// more adds to unread, which it may move. It returns false at the end of the stream.
func (in *input) more() (bool, error) {
	for !in.ended {
		if len(in.unread) == cap(in.unread) {
			if err := types.CheckLength(len(in.unread)); err != nil {
				return false, err
			}
			in.unread = append(make([]byte, 0, max(chunkSize, 2*len(in.unread))), in.unread...)
		}
		n, err := in.source.Read(in.unread[len(in.unread):cap(in.unread)])
		in.unread = in.unread[:len(in.unread)+n]
		if in.ended = errors.Is(err, io.EOF); n > 0 {
			return true, nil // a failed source fails again
		}
		if err != nil && !in.ended {
			return false, err
		}
	}
	return false, nil
}

// has reads until n bytes are unread, and reports whether the stream had them.
func (in *input) has(n int) (bool, error) {
	for len(in.unread) < n {
		if ok, err := in.more(); !ok {
			return false, err
		}
	}
	return true, nil
}

// take consumes n bytes that are known to be there.
func (in *input) take(n int) []byte {
	taken := in.unread[:n:n]
	in.unread = in.unread[n:]
	return taken
}

// drain skips to the end of the stream, where the sender may yet report a failure.
func (in *input) drain() error {
	_, err := io.Copy(io.Discard, in.source)
	in.unread, in.ended = nil, true
	return err
}

// decode has the stream converted to UTF-8: from what its byte-order mark says,
// or else from the declared encoding.
func (in *input) decode(declared *charset.Encoding) error {
	const utf8Mark = "\xEF\xBB\xBF"
	if _, err := in.has(len(utf8Mark)); err != nil {
		return err
	}
	whole := io.MultiReader(bytes.NewReader(in.unread), in.source)
	switch start := string(in.unread[:min(len(in.unread), len(utf8Mark))]); {
	case start == utf8Mark:
		in.take(len(utf8Mark))
	case declared.Converts():
		*in = input{source: declared.NewReader(whole)}
	case len(start) >= 2 && (start[:2] == "\xFF\xFE" || start[:2] == "\xFE\xFF"):
		*in = input{source: transform.NewReader(&wideText{source: whole}, unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM).NewDecoder())}
	}
	return nil
}

// wideText fails at the end of UTF-16 that had no zero byte, as any line end or
// delimiter has. psql drops them, and what is left could pass for a header alone.
type wideText struct {
	source  io.Reader
	sawZero bool
}

func (w *wideText) Read(p []byte) (int, error) {
	n, err := w.source.Read(p)
	if w.sawZero = w.sawZero || bytes.IndexByte(p[:n], 0) >= 0; errors.Is(err, io.EOF) && !w.sawZero {
		err = pgerror.New(pgerror.CharacterNotInRepertoire, "the data is marked as UTF-16, but has lost its zero bytes").
			WithHint(`psql's \copy cannot send UTF-16. Convert the file to UTF-8 first, as with iconv -f UTF-16 -t UTF-8.`)
	}
	return n, err
}
