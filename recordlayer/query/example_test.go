package query_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/types/known/apipb"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/recordlayer/expr"
	"github.com/sqld/sqld/recordlayer/keyspace"
	"github.com/sqld/sqld/recordlayer/protostore"
	"github.com/sqld/sqld/recordlayer/query"
)

// The record type is google.protobuf.Api: a name, a version and a list of methods.
const api = "google.protobuf.Api"

func Example() {
	ctx, db := context.Background(), must(pebblekv.OpenMemory(pebblekv.Options{}))
	defer db.Close()

	method := expr.Each("methods").Nest(expr.Field("name"))
	metadata := must(protostore.NewMetadata(protostore.Schema{
		Types: []protostore.Type{{Message: new(apipb.Api).ProtoReflect().Type(), PrimaryKey: expr.Field("name")}},
		Indexes: []protostore.Index{
			{Name: "by_method", On: []string{api}, Key: method},
			{Name: "versions", On: []string{api}, Key: expr.Field("version"), Type: recordlayer.CountIndex},
		},
	}))
	plan := must(query.Planner{Metadata: metadata}.Plan(query.Query{Types: []string{api}, Filter: method.Equals(expr.Param("m"))}))
	config := protostore.Config{Metadata: metadata, Prefix: must(keyspace.Root(db, nil).Dir("tenants").Int(42).Prefix(ctx))}

	must(db.Transact(ctx, func(txn *kv.Txn) error {
		store, err := protostore.Open(ctx, txn, config)
		if err != nil {
			return err
		}
		return errors.Join(
			store.Save(&apipb.Api{Name: "mail", Version: "1", Methods: []*apipb.Method{{Name: "List"}, {Name: "Send"}}}),
			store.Save(&apipb.Api{Name: "files", Version: "1", Methods: []*apipb.Method{{Name: "List"}}}),
		)
	}))

	txn := db.Begin(kv.RepeatableRead)
	defer txn.Rollback()
	reader := must(protostore.Read(must(txn.Snapshot()), config))
	for c := plan.Execute(ctx, reader, query.Options{Args: expr.Args{"m": "List"}}); c.Next(); {
		fmt.Println(c.Record().Message.(*apipb.Api).Name)
	}
	fmt.Println(must(must(reader.Index("versions")).Total("1")))
	// Output:
	// files
	// mail
	// 2
}

// initials is an index type of the user's: it keeps each record under the first letter of a field.
type initials struct{}

func (initials) Update(space *recordlayer.Space, old, new recordlayer.Indexed) error {
	key := func(r recordlayer.Indexed) []byte {
		name := tuple.Element(must(r.Record.AppendField(nil, 1))).Data(nil)
		return slices.Concat(space.Prefix, tuple.AppendString(nil, string(name[:min(len(name), 1)])), r.PrimaryKey)
	}
	var err error
	if old.Record != nil {
		err = space.Txn.Clear(key(old))
	}
	if new.Record != nil && err == nil {
		err = space.Txn.Set(key(new), nil)
	}
	return err
}

func init() {
	recordlayer.RegisterIndexType("initials", func(*recordlayer.Index) (recordlayer.Maintainer, error) { return initials{}, nil })
	expr.RegisterPredicate("starts with", func(key, operands []tuple.Element) (bool, error) {
		return bytes.HasPrefix(key[0].Data(nil), operands[0].Data(nil)), nil
	})
}

// useInitials is the rule that answers the predicate from the index.
var useInitials = query.Rule{Name: "UseInitials", Offer: func(g query.Goal) (offers []query.Offer) {
	for _, x := range g.Indexes {
		for _, term := range g.Terms {
			if x.Type != "initials" || term.Name != "starts with" || g.Total || len(g.Columns) > 0 {
				continue
			}
			scan := query.IndexRange{Index: x.Name, Keys: func(args expr.Args) (recordlayer.Range, error) {
				start, err := term.Operands[0].Eval(args)
				if err != nil || len(start.Data(nil)) == 0 {
					return recordlayer.Range{}, err
				}
				return recordlayer.Prefixed(tuple.AppendString(nil, string(start.Data(nil)[:1]))), nil
			}}
			offers = append(offers, query.Offer{Operator: scan, Share: 0.1})
		}
	}
	return offers
}}

func ExampleRule() {
	ctx, db := context.Background(), must(pebblekv.OpenMemory(pebblekv.Options{}))
	defer db.Close()
	name := expr.Field("name")
	metadata := must(protostore.NewMetadata(protostore.Schema{
		Types:   []protostore.Type{{Message: new(apipb.Api).ProtoReflect().Type(), PrimaryKey: name}},
		Indexes: []protostore.Index{{Name: "by_initial", On: []string{api}, Key: name, Type: "initials"}},
	}))
	txn := db.Begin(kv.Serializable)
	defer txn.Rollback()
	store := must(protostore.Open(ctx, txn, protostore.Config{Metadata: metadata, Prefix: tuple.AppendInt(nil, 1)}))
	for _, name := range []string{"files", "mail", "maps", "music"} {
		must(0, store.Save(&apipb.Api{Name: name}))
	}

	planner := query.Planner{Metadata: metadata, Rules: []query.Rule{useInitials}}
	plan := must(planner.Plan(query.Query{Types: []string{api}, Filter: name.Satisfies("starts with", "ma")}))
	fmt.Println(plan)
	for c := plan.Execute(ctx, must(store.Reader()), query.Options{}); c.Next(); {
		fmt.Println(c.Record().Message.(*apipb.Api).Name)
	}
	// Output:
	// Filter(IndexRange(by_initial), and(name satisfies starts with "ma"))
	// mail
	// maps
}
