package expr

import (
	"sync"

	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
)

// KeyFunction computes a value, of a type that Tuple takes, from a tuple. It
// must always give the same answer, since indexes store it.
type KeyFunction func(args []tuple.Element) (any, error)

// Predicate tests a tuple against the values of a filter's operands.
type Predicate func(key, operands []tuple.Element) (bool, error)

var (
	functions  = registry[KeyFunction]{kind: "function", byName: map[string]KeyFunction{}}
	predicates = registry[Predicate]{kind: "predicate", byName: map[string]Predicate{}}
	tokenizers = registry[recordlayer.Tokenizer]{kind: "tokenizer", byName: map[string]recordlayer.Tokenizer{
		Words: recordlayer.Words, Trigrams: recordlayer.NGrams(3),
	}}
)

// The names of the built-in tokenizers.
const (
	Words    = "words"
	Trigrams = "trigrams"
)

// RegisterFunction makes a function available to keys, under a new name.
func RegisterFunction(name string, f KeyFunction) { functions.add(name, f) }

// RegisterPredicate makes a predicate available to filters, under a new name.
func RegisterPredicate(name string, p Predicate) { predicates.add(name, p) }

// RegisterTokenizer makes a tokenizer available to filters and indexes, under a new name.
func RegisterTokenizer(name string, t recordlayer.Tokenizer) { tokenizers.add(name, t) }

// Tokenizer returns the tokenizer of a name.
func Tokenizer(name string) (recordlayer.Tokenizer, error) { return tokenizers.get(name) }

type registry[T any] struct {
	kind   string
	mu     sync.RWMutex
	byName map[string]T
}

func (r *registry[T]) add(name string, v T) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, taken := r.byName[name]; taken {
		panic("expr: the name of " + r.kind + " " + name + " is taken")
	}
	r.byName[name] = v
}

func (r *registry[T]) get(name string) (T, error) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	v, ok := r.byName[name]
	if !ok {
		return v, invalid("there is no %s %q", r.kind, name)
	}
	return v, nil
}
