package indexfn

import (
	"cmp"
	"encoding/hex"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/types"
)

// Session is what these functions need of an Env's session.
type Session interface {
	Resolver() *catalog.Resolver
	LockRelation(catalog.OID, kv.LockMode) (*catalog.Catalog, error)
	Rights() catalog.Rights
	Storage() (*rowstore.Store, *kv.Txn)
	// Snapshot returns what a statement that started now would see.
	Snapshot() (kv.Snapshot, error)
}

func init() {
	const selection = "index regclass, prefix jsonb = NULL, after text = NULL, "
	for _, f := range []*fn.Function{
		fn.Volatile("rank(regclass, variadic any) int8", fn.PerSite(rank)),
		fn.Volatile("changes("+selection+"out version text, out deleted bool, out key jsonb, out record jsonb) setof record", fn.SetPerSite(changes)).AcceptNulls(),
		fn.Volatile("index_scan("+selection+"page_size int4 = 1000, out key jsonb, out value jsonb, out continuation text) setof record", fn.SetPerSite(indexScan)).AcceptNulls(),
	} {
		f.Schema = catalog.SqldSchema
	}
}

func invalid(format string, args ...any) error {
	return pgerror.New(pgerror.InvalidParameterValue, format, args...)
}

// index is an index that the session may read.
type index struct {
	*catalog.Index
	table *catalog.Relation
	env   *types.Env
	store *rowstore.Store
	snap  kv.Snapshot
}

// open locks an index's table. The index must have a method, unless that is empty.
func open(env *types.Env, regclass types.Value, method string) (*index, error) {
	s, ok := env.Session.(Session)
	if !ok {
		return nil, pgerror.Unsupported("reading an index here")
	}
	oid, c := catalog.OID(regclass.Int()), s.Resolver().Catalog
	x, _ := c.Object(oid).(*catalog.Index)
	if x != nil {
		var err error
		if c, err = s.LockRelation(x.Table, kv.AccessShare); err != nil {
			return nil, err
		}
		x, _ = c.Object(oid).(*catalog.Index)
	}
	if x == nil {
		return nil, pgerror.New(pgerror.WrongObjectType, "the relation with OID %d is not an index", oid)
	}
	table := c.Relation(x.Table)
	if rights := s.Rights(); !rights.Superuser() {
		if held, _ := rights.Held(table); held&catalog.Select == 0 || rights.Restricted(table) {
			return nil, catalog.PermissionDenied(table)
		}
	}
	switch {
	case method != "" && x.Method != method:
		return nil, pgerror.New(pgerror.WrongObjectType, `"%s" is not a %s index`, x.Name, method)
	case !x.Clustered && x.Storage == 0:
		return nil, pgerror.New(pgerror.FeatureNotSupported, `index "%s" has no entries of its own`, x.Name)
	case !x.Clustered && !x.Readable():
		return nil, pgerror.New(pgerror.ObjectNotInPrerequisiteState, `index "%s" is not complete as this transaction sees it`, x.Name)
	}
	store, _ := s.Storage()
	snap, err := s.Snapshot()
	return &index{x, table, env, store, snap}, err
}

// keys reads the texts of the first keys. Each may be NULL.
func (x *index) keys(texts []types.Value) (_ []types.Value, err error) {
	if len(texts) > len(x.Keys) {
		return nil, invalid(`index "%s" has fewer than %d keys`, x.Name, len(texts))
	}
	values := make([]types.Value, len(texts))
	for i, text := range texts {
		if !text.IsNull() && err == nil {
			values[i], err = x.Keys[i].Type.Underlying().WithMod(types.NoMod).Parse(x.env, text.Text())
		}
	}
	return values, err
}

// prefix reads a JSON array of the first keys, which may be NULL.
func (x *index) prefix(v types.Value) ([]types.Value, error) {
	if v.IsNull() {
		return nil, nil
	}
	array := json.Binary(v.Text())
	if array.Kind() != json.Array || x.Shape() == catalog.Inverted && array.Len() > 0 {
		return nil, invalid("a prefix must be a JSON array of an index's first keys, and an inverted index takes none")
	}
	texts := make([]types.Value, array.Len())
	for i := range texts {
		if element := array.Index(i); element.Kind() != json.Null {
			texts[i] = types.NewText(element.Unquoted())
		}
	}
	return x.keys(texts)
}

// document returns data as a JSON array or object.
func (x *index) document(kind json.Kind, data []rowstore.Datum) (types.Value, error) {
	var b json.Builder
	b.Begin(kind)
	for _, d := range data {
		v, err := x.toJSON(d.Type, d.Value)
		if err != nil {
			return types.Null, err
		}
		b.Entry(d.Name, json.Binary(v.Text()))
	}
	return b.Finish().Value(), nil
}

func (x *index) toJSON(t *types.Type, v types.Value) (types.Value, error) {
	return fn.Functions("to_jsonb")[0].Body.Scalar(&fn.Site{Args: []*types.Type{t}})(x.env, []types.Value{v})
}

func rank(site *fn.Site) fn.Call {
	return func(env *types.Env, args []types.Value) (types.Value, error) {
		if site.Spread {
			return types.Null, pgerror.Unsupported("VARIADIC in a call of sqld.rank")
		}
		x, err := open(env, args[0], catalog.MethodRank)
		if err != nil {
			return types.Null, err
		}
		var texts []types.Value
		for i, v := range args[1:] {
			texts = append(texts, types.NewText(site.Args[1+i].Text(env, v)))
		}
		prefix, err := x.keys(texts)
		if err != nil {
			return types.Null, err
		}
		n, err := x.store.Rank(x.snap, x.table, x.Index, prefix)
		return types.NewInt(n), err
	}
}

// selecting is the body of a function that starts with an index, a prefix and where to resume.
func selecting(method string, start func(x *index, prefix []types.Value, after string, args []types.Value) (fn.Rows, error)) fn.SetCall {
	return func(env *types.Env, args []types.Value) (fn.Rows, error) {
		x, err := open(env, args[0], method)
		if err != nil {
			return nil, err
		}
		prefix, err := x.prefix(args[1])
		if err != nil {
			return nil, err
		}
		after := ""
		if !args[2].IsNull() {
			after = args[2].Text()
		}
		return start(x, prefix, after, args[3:])
	}
}

func changes(site *fn.Site) fn.SetCall {
	return selecting(catalog.MethodVersion, func(x *index, prefix []types.Value, after string, _ []types.Value) (fn.Rows, error) {
		feed, err := x.store.Changes(x.snap, x.table, x.Index, prefix, after, x.env.Interrupted)
		return func() (types.Value, bool, error) {
			c, ok, err := feed.Next()
			if !ok {
				return types.Null, false, err
			}
			key, err := x.document(json.Array, c.Key)
			record := types.Null
			if c.Row != nil && err == nil {
				record, err = x.toJSON(x.table.RowType, types.NewRow(x.table.RowType, c.Row))
			}
			return types.NewRow(site.Result, []types.Value{types.NewText(c.Version), types.NewBool(c.Row == nil), key, record}), err == nil, err
		}, err
	})
}

const maxPageSize = 100_000

func indexScan(site *fn.Site) fn.SetCall {
	return selecting("", func(x *index, prefix []types.Value, after string, args []types.Value) (fn.Rows, error) {
		resume, err := hex.DecodeString(after)
		if err != nil {
			return nil, invalid(`"%s" is not a continuation from sqld.index_scan`, after)
		}
		size := args[0].Int()
		if size < 1 || size > maxPageSize {
			return nil, invalid("page_size must be between 1 and %d", maxPageSize)
		}
		entries, err := x.store.Entries(x.snap, rowstore.Page{Relation: x.table, Index: x.Index, Prefix: prefix, Resume: resume, Limit: int(size)})
		rows := make([]types.Value, len(entries))
		for i, e := range entries {
			key, keyErr := x.document(json.Array, e.Key)
			value, valueErr := x.document(json.Object, e.Value)
			rows[i], err = types.NewRow(site.Result, []types.Value{key, value, types.NewText(hex.EncodeToString(e.Resume))}), cmp.Or(err, keyErr, valueErr)
		}
		return fn.RowsOf(rows), err
	})
}
