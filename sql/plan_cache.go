package sql

import (
	"encoding/binary"
	"slices"
	"strings"
	"sync"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/heap"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/planning"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

const (
	// These bound a statement that is worth keeping a plan of. One that inserts a
	// batch of rows is mostly literals, and has a shape far shorter than its text.
	maxCachedText, maxCachedShape = 1 << 20, 64 << 10
	// maxVariants bounds the plans of one shape.
	maxVariants = 8
	// A plan weighs the length of its shape, a share of that of its literals, and planWeight more.
	planWeight       = 256
	literalShare     = 8
	generationWeight = 512 << 10
)

// planCache finds plans by the shape of a statement: its text without its
// literals, and the types of its parameters.
//
// It has two generations. When the young one is full the old one is dropped,
// and with it whatever has not been used since the last time that happened.
type planCache struct {
	mu         sync.RWMutex
	young, old map[string]*shapeEntry
	weight     int
	// forgotten spares the sessions of a database from each doing the work of forget.
	forgotten catalog.ID
}

// shapeEntry is what is known of one shape. It never changes.
type shapeEntry struct {
	// parsed is set for a session statement, which then has no literals.
	parsed   *parser.Statement
	variants []variant
}

// variant is a plan, with the literals that it did not lift and so holds for alone.
type variant struct {
	*compiled
	kept []keptLiteral
	// literalSize is that of all the literals that it was made with, which it may still hold.
	literalSize int
}

type keptLiteral struct {
	index int
	text  string
}

func (pc *planCache) get(shape []byte) *shapeEntry {
	pc.mu.RLock()
	entry, young := pc.young[string(shape)]
	if !young {
		entry = pc.old[string(shape)]
	}
	pc.mu.RUnlock()
	if entry != nil && !young {
		pc.put(string(shape), entry)
	}
	return entry
}

func (pc *planCache) put(shape string, entry *shapeEntry) {
	pc.mu.Lock()
	defer pc.mu.Unlock()
	if pc.young == nil || pc.weight > generationWeight {
		pc.young, pc.old, pc.weight = map[string]*shapeEntry{}, pc.young, 0
	}
	if before := pc.young[shape]; before != nil {
		pc.weight -= before.weight(shape)
	}
	pc.young[shape] = entry
	delete(pc.old, shape)
	pc.weight += entry.weight(shape)
}

func (e *shapeEntry) weight(shape string) int {
	weight := max(1, len(e.variants)) * (len(shape) + planWeight)
	for _, v := range e.variants {
		weight += v.literalSize / literalShare
	}
	return weight
}

// forget drops the plans for a catalog that has been replaced. They would keep it
// alive, with its statistics, which their weight says nothing of.
func (pc *planCache) forget(id catalog.ID) {
	pc.mu.Lock()
	defer pc.mu.Unlock()
	if id == pc.forgotten || id == (catalog.ID{}) {
		return
	}
	pc.forgotten = id
	stale := func(v variant) bool { return v.view.catalog == id }
	for _, generation := range []map[string]*shapeEntry{pc.young, pc.old} {
		for shape, entry := range generation {
			if slices.ContainsFunc(entry.variants, stale) {
				generation[shape] = &shapeEntry{variants: slices.DeleteFunc(slices.Clone(entry.variants), stale)}
			}
		}
	}
}

// find returns a plan of e, which may be nil, for the present view, and appends the values of the literals that it lifts.
func (s *session) find(e *shapeEntry, literals []lexer.Literal, values []types.Value) (*compiled, []types.Value) {
	if e == nil {
		return nil, nil
	}
	differs := func(k keptLiteral) bool { return literals[k.index].Text != k.text }
	for _, candidate := range e.variants {
		if candidate.view != s.scope.view || slices.ContainsFunc(candidate.kept, differs) || candidate.outdated() {
			continue
		}
		// Of a literal that cannot be read, the planner will say what is wrong, and where.
		if lifted, err := s.liftedValues(values, candidate.compiled, literals); err == nil && candidate.Query.Suits(lifted) {
			return candidate.compiled, lifted
		}
	}
	return nil, nil
}

// with returns the entry, which may be nil, with a plan made for the given literals.
func (e *shapeEntry) with(c *compiled, literals []lexer.Literal) *shapeEntry {
	isLifted := make([]bool, len(literals))
	for _, l := range c.Query.Lifted {
		isLifted[l.Literal] = true
	}
	newest := variant{compiled: c}
	for i, l := range literals {
		if newest.literalSize += len(l.Text); !isLifted[i] {
			newest.kept = append(newest.kept, keptLiteral{i, strings.Clone(l.Text)})
		}
	}
	variants := []variant{newest}
	if e != nil {
		for _, v := range e.variants {
			if len(variants) < maxVariants && !v.outdated() {
				variants = append(variants, v)
			}
		}
	}
	return &shapeEntry{variants: variants}
}

// scan sets s.shape and s.literals, and reports whether the shape is short enough to be cached.
func (s *session) scan(text string, inputs tree.Inputs) bool {
	if s.shape, s.literals = lexer.Scan(text, s.shape[:0], s.literals[:0]); len(s.shape) > maxCachedShape {
		s.shape, s.literals = nil, nil
		return false
	}
	s.shape = binary.BigEndian.AppendUint32(append(s.shape, 0, 0), uint32(s.plannedFor()))
	for _, t := range inputs.Params {
		var oid types.OID
		if t != nil {
			oid = t.OID
		}
		s.shape = binary.BigEndian.AppendUint32(s.shape, uint32(oid))
	}
	if inputs.Infer {
		s.shape = append(s.shape, '?')
	}
	return true
}

// trimmed leaves out what may follow a statement, so that it has one shape with and without.
func trimmed(text string) string { return strings.TrimRight(text, "; \t\r\n") }

// recall fills st, and reports true, if the cache knows the text. It has the
// effect of parsing the text, and does nothing else to the session.
func (s *session) recall(st *statement, text string, inputs tree.Inputs) bool {
	if len(text) > maxCachedText || !s.scan(trimmed(text), inputs) {
		return false
	}
	entry := s.currentScope().plans.get(s.shape)
	if entry != nil && entry.parsed != nil {
		*st = statement{kind: sessionStatement, parsed: *entry.parsed, inputs: inputs, lifted: st.lifted[:0]}
		return true
	}
	if s.txn.failed || s.past.active() || !s.cachesPlans() {
		return false
	}
	c, lifted := s.find(entry, s.literals, st.lifted[:0])
	if c == nil {
		return false
	}
	*st = statement{
		kind: plannedStatement, parsed: parser.Statement{Text: text, Source: text}, inputs: tree.Inputs{Params: c.Params},
		cacheable: true, compiled: c, lifted: lifted,
	}
	return true
}

// remember keeps the tree of a statement such as BEGIN, whose text recall has just missed.
func (s *session) remember(st *statement) {
	if st.kind == sessionStatement && len(st.parsed.Source) <= planWeight && len(s.literals) == 0 {
		s.currentScope().plans.put(string(s.shape), &shapeEntry{parsed: new(st.parsed)})
	}
}

// findOrPlan returns a plan of st for the present view, and the values of the literals that it lifts.
func (s *session) findOrPlan(st *statement) (*compiled, []types.Value, error) {
	if !st.cacheable || len(st.parsed.Source) > maxCachedText && len(st.parsed.Text) > maxCachedText || !s.cachesPlans() {
		c, err := s.plan(st, nil)
		return c, nil, err
	}
	// A text of one statement is known by all of it, as recall will see it.
	text, offset := trimmed(st.parsed.Source), 0
	if len(text) > st.parsed.Offset+len(st.parsed.Text) || strings.Contains(text[:min(st.parsed.Offset, len(text))], ";") {
		text, offset = trimmed(st.parsed.Text), st.parsed.Offset
	}
	if !s.scan(text, st.inputs) {
		c, err := s.plan(st, nil)
		return c, nil, err
	}
	// Planning may run routines, which scan texts of their own.
	shape, literals := string(s.shape), slices.Clone(s.literals)
	for i := range literals {
		literals[i].Offset += offset
	}
	cache := s.currentScope().plans
	entry := cache.get(s.shape)
	if c, lifted := s.find(entry, literals, nil); c != nil {
		return c, lifted, nil
	}
	began := heap.Now()
	c, err := s.plan(st, literals)
	if err != nil || c.Query == nil {
		return c, nil, err
	}
	// A plan is weighed by its text, which says nothing of the constants that were folded.
	if !c.Query.Transient && !began.LargeValuesSince() {
		cache.put(shape, entry.with(c, literals))
	}
	lifted, err := s.liftedValues(nil, c, literals)
	return c, lifted, err
}

func (s *session) liftedValues(values []types.Value, c *compiled, literals []lexer.Literal) ([]types.Value, error) {
	for _, l := range c.Query.Lifted {
		v, err := l.Type.Parse(s.env, literals[l.Literal].Text)
		if err != nil {
			return nil, err
		}
		values = append(values, v)
	}
	return values, nil
}

// A generic plan that has been as good as customTries custom ones in a row is compared with only one run in customInterval.
const (
	customTries    = 5
	customInterval = 128
)

// customize returns a plan for these very parameters if that is much better than
// the acquired one, and otherwise that one. The two need the same locks and privileges.
func (s *session) customize(st *statement, generic *compiled, params []types.Value) *compiled {
	if len(params) == 0 || generic.Query == nil || st.inputs.Variable != nil || !st.cacheable && !st.fixed {
		return generic
	}
	mode := s.settings.Get(setting.PlanCacheMode).Number
	if mode == setting.ForceGeneric || generic.view != s.scope.view || generic.Query.Transient {
		return generic
	}
	if mode != setting.ForceCustom {
		if !planning.WorthCustomizing(generic.Query) {
			return generic
		}
		if n := generic.sufficed.Add(1); n > customTries && n%customInterval != 0 {
			return generic
		}
	}
	if st.parse() != nil {
		return generic
	}
	// Folding the values may raise an error that running would not.
	custom, err := s.plan(&statement{parsed: st.parsed, inputs: planning.Fixed(generic.Params, params), updatable: st.updatable}, nil)
	if err != nil || !slices.EqualFunc(custom.columns, generic.columns, sameColumn) ||
		mode != setting.ForceCustom && !planning.Improves(custom.Query, generic.Query) {
		return generic
	}
	generic.sufficed.Store(0)
	st.customRuns++
	return custom
}
