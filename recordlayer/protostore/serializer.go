package protostore

import (
	"bytes"
	"cmp"
	"compress/flate"
	"crypto/aes"
	"crypto/cipher"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
)

// Serializer changes the bytes of a record on their way to the store and back.
// Keys and index entries are not changed. It is safe for concurrent use.
type Serializer interface {
	Encode(key, message []byte) ([]byte, error)
	Decode(key, stored []byte) ([]byte, error)
}

// ErrSerializer means that a record cannot be read with the serializers given.
var ErrSerializer = errors.New("protostore: the record was written with other serializers, or is damaged")

// serialized opens a record that has been through serializers, and their number
// follows. No message begins so, as there is no field 0.
const serialized = 1

func encode(chain []Serializer, key, data []byte) (_ []byte, err error) {
	if len(chain) == 0 {
		return data, nil
	}
	for _, s := range chain {
		if data, err = s.Encode(key, data); err != nil {
			return nil, err
		}
	}
	return append([]byte{serialized, byte(len(chain))}, data...), nil
}

// decode also reads a record that was written with only the first few of the chain.
func decode(chain []Serializer, key, data []byte) (_ []byte, err error) {
	if len(data) < 2 || data[0] != serialized {
		return data, nil
	}
	if int(data[1]) > len(chain) {
		return nil, ErrSerializer
	}
	chain, data = chain[:data[1]], data[2:]
	for _, s := range slices.Backward(chain) {
		if data, err = s.Decode(key, data); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrSerializer, err)
		}
	}
	return data, nil
}

// Compression returns the serializer that compresses with DEFLATE.
func Compression() Serializer { return new(compression) }

type compression struct{ writers sync.Pool }

func (c *compression) Encode(_, message []byte) ([]byte, error) {
	var out bytes.Buffer
	w, ok := c.writers.Get().(*flate.Writer)
	if !ok {
		w, _ = flate.NewWriter(nil, flate.BestSpeed) // the level is valid
	}
	defer c.writers.Put(w)
	w.Reset(&out)
	_, err := w.Write(message)
	err = cmp.Or(err, w.Close())
	return out.Bytes(), err
}

func (*compression) Decode(_, stored []byte) ([]byte, error) {
	return io.ReadAll(flate.NewReader(bytes.NewReader(stored)))
}

// Encryption returns the serializer that encrypts with AES-GCM, under a secret
// of 16, 24 or 32 bytes. A record is bound to its key. Nonces are random, so a
// secret is good for 2^32 writes.
func Encryption(secret []byte) (Serializer, error) {
	block, err := aes.NewCipher(secret)
	if err != nil {
		return nil, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return encryption{aead}, err
}

type encryption struct{ aead cipher.AEAD }

func (e encryption) Encode(key, message []byte) ([]byte, error) {
	return e.aead.Seal(nil, nil, message, key), nil
}

func (e encryption) Decode(key, stored []byte) ([]byte, error) {
	return e.aead.Open(nil, nil, stored, key)
}
