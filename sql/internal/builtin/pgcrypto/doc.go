// Package pgcrypto declares the extension of that name: digests, random values,
// password hashes and raw block ciphers. Its OpenPGP functions are refused.
package pgcrypto
