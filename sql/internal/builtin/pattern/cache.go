package pattern

import (
	"strings"
	"sync"
	"sync/atomic"

	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/regex"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	maxCachedPatterns = 256
	maxCachedLength   = 4096
)

type cacheKey struct {
	pattern string
	options regex.Options
}

// cache holds the patterns that any session has used.
var cache = struct {
	sync.Mutex
	compiled map[cacheKey]*regex.Regexp
}{compiled: map[cacheKey]*regex.Regexp{}}

// compiler gives one call site its regular expressions. A site nearly always
// has the same one as on the row before.
type compiler struct {
	defaults regex.Options
	last     atomic.Pointer[regex.Regexp]
}

func newCompiler(site *fn.Site, ignoreCase bool) *compiler {
	subject := site.Args[0]
	return &compiler{defaults: regex.Options{
		IgnoreCase: ignoreCase || subject.Underlying().Is(types.CIText),
		ASCII:      collation.ASCIIOnly(subject.Collation),
	}}
}

func (c *compiler) compile(pattern string, options regex.Options) (*regex.Regexp, error) {
	if re := c.last.Load(); re != nil && re.Is(pattern, options) {
		return re, nil
	}
	cache.Lock()
	re := cache.compiled[cacheKey{pattern, options}]
	cache.Unlock()
	if re == nil {
		pattern = strings.Clone(pattern) // it may be a small part of a large buffer
		var err error
		if re, err = regex.Compile(pattern, options); err != nil {
			return nil, err
		}
		remember(cacheKey{pattern, options}, re)
	}
	c.last.Store(re)
	return re, nil
}

func remember(key cacheKey, re *regex.Regexp) {
	if len(key.pattern) > maxCachedLength {
		return
	}
	cache.Lock()
	defer cache.Unlock()
	for victim := range cache.compiled {
		if len(cache.compiled) < maxCachedPatterns {
			break
		}
		delete(cache.compiled, victim)
	}
	cache.compiled[key] = re
}
