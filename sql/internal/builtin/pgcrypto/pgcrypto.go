package pgcrypto

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha3"
	"crypto/sha512"
	"hash"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	extension      = "pgcrypto"
	maxRandomBytes = 1024
)

func init() {
	fn.Immutable("digest(text, text) bytea", fn.Of2(digest)).In(extension)
	fn.Immutable("digest(bytea, text) bytea", fn.Of2(digest)).In(extension)
	fn.Immutable("hmac(text, text, text) bytea", fn.Of3(keyedDigest)).In(extension)
	fn.Immutable("hmac(bytea, bytea, text) bytea", fn.Of3(keyedDigest)).In(extension)
	fn.Volatile("gen_random_bytes(int4) bytea", fn.Of1(func(n int64) ([]byte, error) {
		if n < 1 || n > maxRandomBytes {
			return nil, pgerror.New(pgerror.ExternalRoutineInvocationException, "Length not in range")
		}
		return randomBytes(int(n)), nil
	})).In(extension)

	for _, signature := range []string{
		"pgp_sym_encrypt(text, text, text = '') bytea", "pgp_sym_encrypt_bytea(bytea, text, text = '') bytea",
		"pgp_sym_decrypt(bytea, text, text = '') text", "pgp_sym_decrypt_bytea(bytea, text, text = '') bytea",
		"pgp_pub_encrypt(text, bytea, text = '') bytea", "pgp_pub_encrypt_bytea(bytea, bytea, text = '') bytea",
		"pgp_pub_decrypt(bytea, bytea, text = '', text = '') text", "pgp_pub_decrypt_bytea(bytea, bytea, text = '', text = '') bytea",
		"pgp_key_id(bytea) text", "armor(bytea) text", "dearmor(text) bytea",
	} {
		fn.Volatile(signature, fn.Env0(func(*types.Env) (types.Value, error) {
			return types.Null, pgerror.Unsupported("OpenPGP encryption")
		})).In(extension)
	}
}

func randomBytes(n int) []byte {
	data := make([]byte, n)
	rand.Read(data)
	return data
}

var hashes = map[string]func() hash.Hash{
	"md5": md5.New, "sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New,
	"sha512224": sha512.New512_224, "sha512256": sha512.New512_256,
	"sha3224": func() hash.Hash { return sha3.New224() }, "sha3256": func() hash.Hash { return sha3.New256() },
	"sha3384": func() hash.Hash { return sha3.New384() }, "sha3512": func() hash.Hash { return sha3.New512() },
}

func hashNamed(name string) (func() hash.Hash, error) {
	if h := hashes[strings.ReplaceAll(strings.ToLower(name), "-", "")]; h != nil {
		return h, nil
	}
	return nil, pgerror.New(pgerror.InvalidParameterValue, `Cannot use "%s": No such hash algorithm`, name)
}

func sum(h hash.Hash, parts ...[]byte) []byte {
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}

func digest(data []byte, algorithm string) ([]byte, error) {
	newHash, err := hashNamed(algorithm)
	if err != nil {
		return nil, err
	}
	return sum(newHash(), data), nil
}

func keyedDigest(data, key []byte, algorithm string) ([]byte, error) {
	newHash, err := hashNamed(algorithm)
	if err != nil {
		return nil, err
	}
	return sum(hmac.New(newHash, key), data), nil
}
