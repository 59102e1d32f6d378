package pgcrypto

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/blowfish" //nolint:staticcheck // users have data that was encrypted with it

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

func init() {
	declareCipher("encrypt", blockCipher.encrypt)
	declareCipher("decrypt", blockCipher.decrypt)
}

func declareCipher(name string, apply func(blockCipher, []byte) ([]byte, error)) {
	withIV := func(data, key, iv []byte, kind string) ([]byte, error) {
		c, err := newBlockCipher(key, iv, kind)
		if err != nil {
			return nil, err
		}
		return apply(c, bytes.Clone(data))
	}
	fn.Immutable(name+"_iv(bytea, bytea, bytea, text) bytea", fn.Of4(withIV)).In(extension)
	fn.Immutable(name+"(bytea, bytea, text) bytea", fn.Of3(func(data, key []byte, kind string) ([]byte, error) {
		return withIV(data, key, nil, kind)
	})).In(extension)
}

type blockCipher struct {
	cipher.Block
	iv              []byte
	chained, padded bool
}

var cipherKind = regexp.MustCompile(`^(aes|rijndael|bf|blowfish)(?:-(cbc|ecb))?(?:/pad:(pkcs|none))?$`)

func newBlockCipher(key, iv []byte, kind string) (c blockCipher, err error) {
	const longestBlowfishKey = 56
	fields := cipherKind.FindStringSubmatch(strings.ToLower(kind))
	switch {
	case fields == nil:
		return c, pgerror.New(pgerror.InvalidParameterValue, `Cannot use "%s": No such cipher algorithm`, kind)
	case fields[1][0] == 'b':
		c.Block, err = blowfish.NewCipher(resized(key, max(1, min(len(key), longestBlowfishKey))))
	default:
		c.Block, err = aes.NewCipher(resized(key, max(16, min((len(key)+7)&^7, 32))))
	}
	if err != nil {
		return c, err
	}
	c.iv, c.chained, c.padded = resized(iv, c.BlockSize()), fields[2] != "ecb", fields[3] != "none"
	return c, nil
}

// resized cuts data short or fills it out with zeros.
func resized(data []byte, size int) []byte {
	result := make([]byte, size)
	copy(result, data)
	return result
}

func (c blockCipher) encrypt(data []byte) ([]byte, error) {
	if missing := c.BlockSize() - len(data)%c.BlockSize(); c.padded {
		data = append(data, bytes.Repeat([]byte{byte(missing)}, missing)...)
	}
	if !c.apply(data, cipher.NewCBCEncrypter, c.Encrypt) {
		return nil, pgerror.New(pgerror.ExternalRoutineInvocationException, "encrypt error: Encryption failed")
	}
	return data, nil
}

func (c blockCipher) decrypt(data []byte) ([]byte, error) {
	ok := c.apply(data, cipher.NewCBCDecrypter, c.Decrypt)
	if ok && c.padded {
		count := 0
		if len(data) > 0 {
			count = int(data[len(data)-1])
		}
		data, ok = bytes.CutSuffix(data, bytes.Repeat([]byte{byte(count)}, count))
		ok = ok && 0 < count && count <= c.BlockSize()
	}
	if !ok {
		return nil, pgerror.New(pgerror.ExternalRoutineInvocationException, "decrypt error: Decryption failed")
	}
	return data, nil
}

// apply transforms data in place, if it is a whole number of blocks.
func (c blockCipher) apply(data []byte, chain func(cipher.Block, []byte) cipher.BlockMode, single func(dst, src []byte)) bool {
	switch {
	case len(data)%c.BlockSize() != 0:
		return false
	case c.chained:
		chain(c.Block, c.iv).CryptBlocks(data, data)
	default:
		for block := range slices.Chunk(data, c.BlockSize()) {
			single(block, block)
		}
	}
	return true
}
