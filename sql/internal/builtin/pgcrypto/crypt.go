package pgcrypto

import (
	"bytes"
	"cmp"
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/crypto/blowfish" //nolint:staticcheck // package bcrypt cannot be given a salt

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	md5Prefix   = "$1$"
	md5SaltSize = 8
	md5Alphabet = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

	minCost, defaultCost, maxCost = 4, 6, 31
)

var (
	bcryptEncoding = base64.NewEncoding("./ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789").WithPadding(base64.NoPadding)
	bcryptSalt     = regexp.MustCompile(`^\$2a\$(\d\d)\$([./A-Za-z0-9]{22})`)
)

func init() {
	fn.Immutable("crypt(text, text) text", fn.Env2(crypt)).In(extension)
	fn.Volatile("gen_salt(text, int4) text", fn.Of2(newSalt)).In(extension)
	fn.Volatile("gen_salt(text) text", fn.Of1(func(method string) (string, error) { return newSalt(method, 0) })).In(extension)
}

func newSalt(method string, rounds int64) (string, error) {
	badRounds := pgerror.New(pgerror.InvalidParameterValue, "gen_salt: Incorrect number of rounds")
	switch strings.ToLower(method) {
	case "bf":
		cost := cmp.Or(rounds, defaultCost)
		if cost < minCost || cost > maxCost {
			return "", badRounds
		}
		return fmt.Sprintf("$2a$%02d$%s", cost, bcryptEncoding.EncodeToString(randomBytes(16))), nil
	case "md5":
		salt := randomBytes(md5SaltSize)
		for i, b := range salt {
			salt[i] = md5Alphabet[b%64]
		}
		return md5Prefix + string(salt), nil
	case "des", "xdes":
		return "", pgerror.Unsupported("password hashing with DES")
	}
	return "", pgerror.New(pgerror.InvalidParameterValue, "gen_salt: Unknown salt algorithm")
}

// crypt hashes a password by the method that the salt names. A hash begins with its salt.
func crypt(env *types.Env, password []byte, salt string) (string, error) {
	if rest, ok := strings.CutPrefix(salt, md5Prefix); ok {
		rest, _, _ = strings.Cut(rest, "$")
		return md5Crypt(password, []byte(rest[:min(len(rest), md5SaltSize)])), nil
	}
	if fields := bcryptSalt.FindStringSubmatch(salt); fields != nil {
		cost, _ := strconv.Atoi(fields[1])
		if raw, err := bcryptEncoding.DecodeString(fields[2]); err == nil && minCost <= cost && cost <= maxCost {
			return bcrypt(env, password, raw, cost)
		}
	}
	if len(salt) < 2 || strings.HasPrefix(salt, "$2a$") {
		return "", pgerror.New(pgerror.InvalidParameterValue, "invalid salt")
	}
	return "", pgerror.Unsupported("password hashing other than bf and md5")
}

func bcrypt(env *types.Env, password, salt []byte, cost int) (string, error) {
	key := slices.Concat(password, []byte{0})
	cipher, err := blowfish.NewSaltedCipher(key, salt)
	for i := 0; i < 1<<cost && err == nil; i++ {
		blowfish.ExpandKey(key, cipher)
		blowfish.ExpandKey(salt, cipher)
		err = env.Interrupted()
	}
	if err != nil {
		return "", err
	}
	text := []byte("OrpheanBeholderScryDoubt")
	for block := range slices.Chunk(text, blowfish.BlockSize) {
		for range 64 {
			cipher.Encrypt(block, block)
		}
	}
	return fmt.Sprintf("$2a$%02d$%s%s", cost, bcryptEncoding.EncodeToString(salt), bcryptEncoding.EncodeToString(text[:len(text)-1])), nil
}

// md5Crypt is Poul-Henning Kamp's scheme.
func md5Crypt(password, salt []byte) string {
	alternate := bytes.Repeat(sum(md5.New(), password, salt, password), len(password)/md5.Size+1)
	parts := [][]byte{password, []byte(md5Prefix), salt, alternate[:len(password)]}
	for n := len(password); n > 0; n >>= 1 {
		if n&1 != 0 {
			parts = append(parts, []byte{0})
		} else {
			parts = append(parts, password[:1])
		}
	}
	result := sum(md5.New(), parts...)
	for i := range 1000 {
		first, last := result, password
		if i&1 != 0 {
			first, last = last, first
		}
		result = sum(md5.New(), first, salt[:len(salt)*min(i%3, 1)], password[:len(password)*min(i%7, 1)], last)
	}
	out := slices.Concat([]byte(md5Prefix), salt, []byte("$"))
	for _, group := range [][]int{{0, 6, 12}, {1, 7, 13}, {2, 8, 14}, {3, 9, 15}, {4, 10, 5}, {11}} {
		n := 0
		for _, i := range group {
			n = n<<8 | int(result[i])
		}
		for range len(group) + 1 {
			out, n = append(out, md5Alphabet[n%64]), n/64
		}
	}
	return string(out)
}
