package scram

import (
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// The names of the two SASL mechanisms.
const (
	Mechanism     = "SCRAM-SHA-256"
	MechanismPlus = "SCRAM-SHA-256-PLUS"
)

const (
	defaultIterations = 4096
	saltSize          = 16
	bindingHeader     = "p=tls-server-end-point,,"
)

// The ways in which an exchange fails.
var (
	ErrMalformed     = errors.New("malformed SCRAM message")
	ErrBinding       = errors.New("SCRAM channel binding check failed")
	ErrWrongPassword = errors.New("wrong password")
)

var b64 = base64.StdEncoding

type verifier struct {
	iterations                 int
	salt, storedKey, serverKey []byte
}

// NewVerifier derives a verifier with a fresh salt. A password that is
// already a verifier, as from a dump or from psql's \password, is kept.
func NewVerifier(password string) string {
	if _, ok := parseVerifier(password); ok {
		return password
	}
	salt := make([]byte, saltSize)
	_, _ = rand.Read(salt) // documented never to fail
	salted, err := pbkdf2.Key(sha256.New, prepare(password), salt, defaultIterations, sha256.Size)
	if err != nil {
		panic(err) // the sizes are constants
	}
	storedKey := sha256.Sum256(sign(salted, "Client Key"))
	return fmt.Sprintf("%s$%d:%s$%s:%s", Mechanism, defaultIterations, b64.EncodeToString(salt),
		b64.EncodeToString(storedKey[:]), b64.EncodeToString(sign(salted, "Server Key")))
}

// prepare normalizes a password as SASLprep does. Like libpq, it leaves alone one that SASLprep rejects.
func prepare(password string) string {
	prepared := norm.NFKC.String(strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Zs, r), r == '\u200b':
			return ' '
		case strings.ContainsRune("\u00ad\u034f\u1806\u180b\u180c\u180d\u200c\u200d\u2060\ufeff", r), r >= 0xfe00 && r <= 0xfe0f:
			return -1
		}
		return r
	}, password))
	if !utf8.ValidString(password) || prepared == "" || strings.ContainsFunc(prepared, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return password
	}
	return prepared
}

func parseVerifier(text string) (verifier, bool) {
	fields := strings.FieldsFunc(text, func(r rune) bool { return r == '$' || r == ':' })
	if len(fields) != 5 || fields[0] != Mechanism {
		return verifier{}, false
	}
	iterations, err1 := strconv.Atoi(fields[1])
	salt, err2 := b64.DecodeString(fields[2])
	storedKey, err3 := b64.DecodeString(fields[3])
	serverKey, err4 := b64.DecodeString(fields[4])
	ok := errors.Join(err1, err2, err3, err4) == nil && iterations > 0 &&
		len(storedKey) == sha256.Size && len(serverKey) == sha256.Size
	return verifier{iterations, salt, storedKey, serverKey}, ok
}

func sign(key []byte, message string) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(message))
	return mac.Sum(nil)
}

// decoyKey gives a user with no verifier the same salt at every attempt.
var decoyKey = []byte(rand.Text())

// Exchange is one login: First, then Final.
type Exchange struct {
	verifier
	endPoint []byte
	binding  string // what the client must send back as c=
	nonce    string
	said     string // the messages so far, which both sides sign
}

// NewExchange starts a login. If the verifier is empty or invalid, the login
// fails only at its end, so that a client cannot tell which users exist.
// endPoint is the hash of the server's certificate if MechanismPlus was offered.
func NewExchange(user, verifierText string, endPoint []byte) *Exchange {
	v, ok := parseVerifier(verifierText)
	if !ok {
		v = verifier{iterations: defaultIterations, salt: sign(decoyKey, user)[:saltSize]}
	}
	return &Exchange{verifier: v, endPoint: endPoint}
}

// First answers the client's first message.
func (e *Exchange) First(mechanism, message string) (string, error) {
	fields := strings.Split(message, ",")
	if len(fields) < 4 || fields[1] != "" || !strings.HasPrefix(fields[2], "n=") ||
		!strings.HasPrefix(fields[3], "r=") || fields[3] == "r=" {
		return "", ErrMalformed
	}
	header := fields[0] + ",,"
	switch {
	case mechanism == MechanismPlus && e.endPoint != nil && header == bindingHeader:
		e.binding = b64.EncodeToString(append([]byte(header), e.endPoint...))
	case mechanism == Mechanism && (header == "n,," || header == "y,," && e.endPoint == nil):
		e.binding = b64.EncodeToString([]byte(header))
	default:
		return "", ErrBinding
	}
	e.nonce = fields[3] + rand.Text()
	answer := fmt.Sprintf("%s,s=%s,i=%d", e.nonce, b64.EncodeToString(e.salt), e.iterations)
	e.said = message[len(header):] + "," + answer
	return answer, nil
}

// Final checks the client's proof and returns the server's.
func (e *Exchange) Final(message string) (string, error) {
	unsigned, encodedProof, _ := strings.Cut(message, ",p=")
	fields := strings.Split(unsigned, ",")
	proof, err := b64.DecodeString(encodedProof)
	if err != nil || len(proof) != sha256.Size || len(fields) < 2 || fields[1] != e.nonce {
		return "", ErrMalformed
	}
	if fields[0] != "c="+e.binding {
		return "", ErrBinding
	}
	said := e.said + "," + unsigned
	for i, b := range sign(e.storedKey, said) {
		proof[i] ^= b
	}
	if storedKey := sha256.Sum256(proof); !hmac.Equal(storedKey[:], e.storedKey) {
		return "", ErrWrongPassword
	}
	return "v=" + b64.EncodeToString(sign(e.serverKey, said)), nil
}
