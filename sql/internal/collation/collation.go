package collation

import (
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/cases"
	"golang.org/x/text/collate"

	"github.com/sqld/sqld/sql/internal/types"
)

// The collations that order by bytes. A type with no collation has Default.
var (
	Default = &types.Collation{OID: 100, Name: "default"}
	C       = &types.Collation{OID: 950, Name: "C", ASCII: true}
	POSIX   = &types.Collation{OID: 951, Name: "POSIX", ASCII: true}
)

// Provider is the library that PostgreSQL would use, as in pg_collation.collprovider.
type Provider byte

// The providers.
const (
	ProviderDefault Provider = 'd'
	ProviderLibc    Provider = 'c'
	ProviderICU     Provider = 'i'
)

// Entry is a built-in collation with what pg_collation says of it.
type Entry struct {
	*types.Collation
	Provider Provider
	Locale   string
}

// locales only grows at its end, because a position decides an OID.
var locales = strings.Fields(`
	af-ZA ar-EG ar-SA az-AZ be-BY bg-BG bn-BD bs-BA ca-ES cs-CZ cy-GB da-DK de-AT de-CH de-DE el-GR
	en-AU en-CA en-GB en-IE en-IN en-NZ en-SG en-US en-ZA es-AR es-CL es-CO es-ES es-MX et-EE fa-IR
	fi-FI fr-BE fr-CA fr-CH fr-FR he-IL hi-IN hr-HR hu-HU hy-AM id-ID is-IS it-IT ja-JP kk-KZ ko-KR
	lt-LT lv-LV mk-MK nb-NO nl-BE nl-NL nn-NO pl-PL pt-BR pt-PT ro-RO ru-RU sk-SK sl-SI sq-AL sr-RS
	sv-SE ta-IN th-TH tr-TR uk-UA ur-PK vi-VN zh-CN zh-TW`)

var entries, byOID = list()

func list() (entries []Entry, byOID map[types.OID]*types.Collation) {
	byName := map[string]*types.Collation{}
	byOID = map[types.OID]*types.Collation{}
	add := func(c *types.Collation, provider Provider, locale string) {
		entries, byName[c.Name], byOID[c.OID] = append(entries, Entry{c, provider, locale}), c, c
	}
	oid := types.OID(14000)
	declare := func(name string, provider Provider, locale string) {
		if byName[name] == nil {
			add(New(oid, name, provider, locale), provider, locale)
			oid++
		}
	}
	add(Default, ProviderDefault, "")
	add(C, ProviderLibc, "C")
	add(POSIX, ProviderLibc, "POSIX")
	declare("ucs_basic", ProviderLibc, "C")
	declare("C.utf8", ProviderLibc, "C.utf8")
	declare("und-x-icu", ProviderICU, "und")
	for _, locale := range locales {
		lang, region, _ := strings.Cut(locale, "-")
		posix := lang + "_" + region
		declare(lang+"-x-icu", ProviderICU, lang)
		declare(locale+"-x-icu", ProviderICU, locale)
		declare(posix, ProviderLibc, posix+".utf8")
		declare(posix+".utf8", ProviderLibc, posix+".utf8")
	}
	return entries, byOID
}

// All returns every built-in collation.
func All() []Entry { return slices.Clip(entries) }

// ByOID returns the built-in collation with an OID, or nil.
func ByOID(oid types.OID) *types.Collation { return byOID[oid] }

// New returns a collation for a locale that has passed Check, such as "C",
// "de_DE.utf8" or "de-u-co-phonebk".
func New(oid types.OID, name string, provider Provider, locale string) *types.Collation {
	c := &types.Collation{OID: oid, Name: name}
	locale, _, encoded := strings.Cut(locale, ".")
	if locale == "C" || locale == "POSIX" {
		c.ASCII = !encoded
		return c
	}
	tag, _ := parseTag(locale)
	// The C library never changes a word's length.
	if provider == ProviderICU {
		c.Lower = func(s string) string { return cases.Lower(tag).String(s) }
		c.Upper = func(s string) string { return cases.Upper(tag).String(s) }
	}
	// A collator keeps state while it works, so each goroutine borrows one.
	pool := &sync.Pool{New: func() any { return &collator{Collator: collate.New(tag)} }}
	c.AppendKey = func(dst []byte, s string) []byte {
		borrowed := pool.Get().(*collator)
		defer pool.Put(borrowed)
		return borrowed.appendKey(dst, s)
	}
	return c
}

type collator struct {
	*collate.Collator
	buffer collate.Buffer
}

func (c *collator) appendKey(dst []byte, s string) []byte {
	c.buffer.Reset()
	// No weight is zero, so the separator ends the key below any longer one.
	return append(append(append(dst, c.KeyFromString(&c.buffer, s)...), 0, 0), s...)
}

// ASCIIOnly reports whether c knows the case and class of ASCII letters alone.
func ASCIIOnly(c *types.Collation) bool { return c != nil && c.ASCII }
