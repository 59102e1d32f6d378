package ddl

import (
	"cmp"
	"math"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/option"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func (p *planner) newSequence(v *pg.RangeVar, ifNotExists bool) *catalog.Relation {
	r := p.newRelation(v, catalog.Sequence, ifNotExists)
	if r != nil {
		appendColumn(r, "last_value", types.Int8).NotNull = true
		appendColumn(r, "log_cnt", types.Int8).NotNull = true
		appendColumn(r, "is_called", types.Bool).NotNull = true
	}
	return r
}

func (p *planner) createSequence(s *pg.CreateSeqStmt) {
	if r := p.newSequence(s.Sequence, s.IfNotExists); r != nil {
		p.configureSequence(r, optionsOf(s.Options), types.Int8)
	}
}

func (p *planner) alterSequence(s *pg.AlterSeqStmt) {
	if o := p.alterable(s.Sequence, pg.ObjectType_OBJECT_SEQUENCE, s.MissingOk); o != nil {
		p.lock(o, kv.ShareRowExclusive)
		p.configureSequence(o.(*catalog.Relation), optionsOf(s.Options), nil)
	}
}

// columnSequence creates the sequence of a serial or an identity column.
func (p *planner) columnSequence(r *catalog.Relation, col *catalog.Column, nodes []*pg.Node, identity bool) *catalog.Relation {
	o := optionsOf(nodes)
	if o["as"] != nil {
		panic(option.Conflicting())
	}
	name := &pg.RangeVar{
		Schemaname: p.cat.SchemaName(r.Schema), Relpersistence: string(r.Persistence),
		Relname: chooseName(r.Name, col.Name, "seq", p.relationNameTaken(r.Schema)),
	}
	if d := o["sequence_name"]; d != nil {
		var schema string
		schema, name.Relname = p.split(stringsOf(optionName(d)))
		name.Schemaname = cmp.Or(schema, name.Schemaname)
	}
	for word, persistence := range map[string]catalog.Persistence{"logged": catalog.Permanent, "unlogged": catalog.Unlogged} {
		if o[word] != nil {
			name.Relpersistence = string(persistence)
		}
	}
	delete(o, "sequence_name")
	delete(o, "owned_by")
	sequence := p.newSequence(name, false)
	if sequence.Owner != r.Owner {
		sequence.Owner = r.Owner
		sequence.ACL = p.initialACL(sequence)
	}
	return edit(p, p.configureSequence(sequence, o, col.Type), func(s *catalog.Relation) {
		s.Sequence.OwnedBy, s.Sequence.Identity = catalog.Address{OID: r.OID, Column: col.ID}, identity
	})
}

func (p *planner) addIdentity(r *catalog.Relation, col *catalog.Column, when catalog.Identity, options []*pg.Node) *catalog.Relation {
	sequence := p.columnSequence(r, col, options, true)
	edit(p, r, func(r *catalog.Relation) {
		r.Column(col.ID).Identity, r.Column(col.ID).IdentitySequence = when, sequence.OID
	})
	return sequence
}

func integerLimits(t *types.Type) (low, high int64) {
	switch t.OID {
	case types.Int2.OID:
		return math.MinInt16, math.MaxInt16
	case types.Int4.OID:
		return math.MinInt32, math.MaxInt32
	case types.Int8.OID:
		return math.MinInt64, math.MaxInt64
	}
	panic(pgerror.New(pgerror.InvalidParameterValue, "sequence or identity column type must be smallint, integer, or bigint"))
}

// configureSequence applies options to a new or an old sequence. Unless they name a type, it takes t, if that is not nil.
func (p *planner) configureSequence(r *catalog.Relation, o options, t *types.Type) *catalog.Relation {
	if o["sequence_name"] != nil {
		fail(pgerror.SyntaxError, "invalid sequence option SEQUENCE NAME")
	}
	if d := o["as"]; d != nil {
		t = p.typeOf(optionType(d))
	}
	r = catalog.Clone(r)
	old := r.Sequence
	r.Sequence = sequenceOptions(old, o, t)
	if d := o["owned_by"]; d != nil {
		r.Sequence.OwnedBy = p.sequenceOwner(r, stringsOf(optionName(d)))
	}
	p.put(r)
	if d := o["restart"]; d != nil {
		next := r.Sequence.Start
		if d.Arg != nil {
			next = optionInt(d)
		}
		check(r.Sequence.CheckValue("RESTART", next))
		p.restart(r, next)
	} else if before := p.base.Relation(r.OID); before != nil && p.workOn(r).sequence == nil && (o["owned_by"] == nil || len(o) > 1) {
		p.workOn(r).sequence = &change.SetSequence{From: before}
	}
	return current(p, r)
}

func (p *planner) restart(sequence *catalog.Relation, next int64) {
	p.workOn(sequence).sequence = &change.SetSequence{Next: next}
}

func sequenceOptions(old *catalog.SequenceOptions, o options, t *types.Type) *catalog.SequenceOptions {
	s, fresh := &catalog.SequenceOptions{Increment: 1, Cache: 1}, old == nil
	if !fresh {
		*s = *old
	}
	s.Type = cmp.Or(t, s.Type)
	low, high := integerLimits(s.Type)
	if !fresh {
		// A limit that was the old type's follows the type.
		oldLow, oldHigh := integerLimits(old.Type)
		if s.Min == oldLow {
			s.Min = low
		}
		if s.Max == oldHigh {
			s.Max = high
		}
	}
	set := func(name string, to *int64, standard int64) {
		if d := o[name]; d != nil && d.Arg != nil {
			*to = optionInt(d)
		} else if d != nil || fresh {
			*to = standard
		}
	}
	if set("increment", &s.Increment, 1); s.Increment > 0 {
		set("minvalue", &s.Min, 1)
		set("maxvalue", &s.Max, high)
		set("start", &s.Start, s.Min)
	} else {
		set("minvalue", &s.Min, low)
		set("maxvalue", &s.Max, -1)
		set("start", &s.Start, s.Max)
	}
	set("cache", &s.Cache, 1)
	o.flag("cycle", &s.Cycle)
	switch {
	case s.Increment == 0:
		fail(pgerror.InvalidParameterValue, "INCREMENT must not be zero")
	case s.Max < low || s.Max > high:
		fail(pgerror.InvalidParameterValue, "MAXVALUE (%d) is out of range for sequence data type %s", s.Max, s.Type)
	case s.Min < low || s.Min > high:
		fail(pgerror.InvalidParameterValue, "MINVALUE (%d) is out of range for sequence data type %s", s.Min, s.Type)
	case s.Min >= s.Max:
		fail(pgerror.InvalidParameterValue, "MINVALUE (%d) must be less than MAXVALUE (%d)", s.Min, s.Max)
	case s.Cache <= 0:
		fail(pgerror.InvalidParameterValue, "CACHE (%d) must be greater than zero", s.Cache)
	}
	check(s.CheckValue("START", s.Start))
	return s
}

// sequenceOwner resolves OWNED BY.
func (p *planner) sequenceOwner(sequence *catalog.Relation, parts []string) (owner catalog.Address) {
	if len(parts) == 1 && parts[0] != "none" {
		panic(pgerror.New(pgerror.SyntaxError, "invalid OWNED BY option").WithHint("Specify OWNED BY table.column or OWNED BY NONE."))
	}
	if last := len(parts) - 1; last > 0 {
		switch r, ok := p.relationOrIndex(parts[:last]).(*catalog.Relation); {
		case !ok || !r.IsTable() && r.Kind != catalog.View:
			fail(pgerror.WrongObjectType, `sequence cannot be owned by relation "%s"`, parts[last-1])
		case r.Owner != sequence.Owner:
			fail(pgerror.ObjectNotInPrerequisiteState, "sequence must have same owner as table it is linked to")
		case r.Schema != sequence.Schema:
			fail(pgerror.ObjectNotInPrerequisiteState, "sequence must be in same schema as table it is linked to")
		default:
			p.lock(r, kv.AccessShare)
			owner = catalog.Address{OID: r.OID, Column: column(r, parts[last]).ID}
		}
	}
	if sequence.Sequence.Identity {
		fail(pgerror.FeatureNotSupported, "cannot change ownership of identity sequence")
	}
	return owner
}
