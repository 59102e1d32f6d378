package recordlayer_test

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
)

// city is a message with a name in field 1 and a country in field 2.
type city [2]string

func (c city) AppendField(dst []byte, number int) ([]byte, error) {
	return tuple.AppendString(dst, c[number-1]), nil
}

func (c city) marshal() (b []byte) {
	for i, field := range c {
		b = protowire.AppendString(protowire.AppendTag(b, protowire.Number(i+1), protowire.BytesType), field)
	}
	return b
}

func Example() {
	db, err := pebblekv.OpenMemory(pebblekv.Options{})
	if err != nil {
		panic(err)
	}
	defer db.Close()
	ctx, atlas := context.Background(), recordlayer.NewStore(tuple.AppendString(nil, "atlas"))
	byCountry := &recordlayer.Index{ID: 2, Key: recordlayer.Field(2)}
	cities := &recordlayer.RecordType{ID: 1, PrimaryKey: recordlayer.Field(1), Indexes: []*recordlayer.Index{byCountry}}

	_, err = db.Transact(ctx, func(txn *kv.Txn) error {
		w, err := recordlayer.NewWriter(cities)
		if err != nil {
			return err
		}
		w.Bind(ctx, atlas, txn)
		for _, c := range []city{{"Porto", "PT"}, {"Oslo", "NO"}, {"Braga", "PT"}} {
			if _, err := w.Insert(c, c.marshal()); err != nil {
				return err
			}
		}
		return nil
	})

	// Read one country, a record a transaction.
	cursor, page := recordlayer.NewMapped(recordlayer.Fetching(cities, byCountry)), recordlayer.ScanOptions{Limit: 1}
	for more := true; more && err == nil; more = page.Continuation != nil {
		_, err = db.Transact(ctx, func(txn *kv.Txn) error {
			snap, err := txn.Snapshot()
			if err != nil {
				return err
			}
			cursor.Open(atlas, snap, recordlayer.Prefixed(tuple.AppendString(nil, "PT")), page)
			defer cursor.Close()
			for cursor.Next() && cursor.NextMatch() {
				fmt.Println(tuple.Format(cursor.To.Key()))
			}
			page.Continuation = cursor.Continuation()
			return cursor.Err()
		})
	}
	if err != nil {
		panic(err)
	}
	// Output:
	// ("Braga")
	// ("Porto")
}
