// Package charset converts between UTF-8, in which the server keeps all text,
// and the encodings that clients and files use. A byte or a character with no
// counterpart is an error, never a replacement character.
package charset
