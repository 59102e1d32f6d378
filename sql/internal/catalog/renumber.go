package catalog

import (
	"encoding/json"
	"reflect"

	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Renumber returns the stored form of a root in which f has replaced the OID of
// every user's object. Stored expressions and queries hold names, and stay as they are.
func Renumber(encoded []byte, f func(OID) OID) ([]byte, error) {
	var stored storedRoot
	root, err := stored.unmarshal(encoded)
	if err != nil {
		return nil, pgerror.New(pgerror.DataCorrupted, "a catalog entry is damaged: %v", err)
	}
	renumber(reflect.ValueOf(root), f)
	renumber(reflect.ValueOf(stored.Slots), f)
	if stored.Object, err = json.Marshal(root); err != nil {
		return nil, err
	}
	return json.Marshal(stored)
}

// renumber walks the fields that are stored, so that none that is added can be forgotten.
func renumber(v reflect.Value, f func(OID) OID) {
	switch v.Kind() {
	case reflect.Pointer:
		renumber(v.Elem(), f)
	case reflect.Slice:
		for i := range v.Len() {
			renumber(v.Index(i), f)
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() && field.Tag.Get("json") != "-" {
				renumber(value, f)
			}
		}
	case reflect.Uint32:
		if oid, ok := v.Interface().(OID); ok && oid >= FirstUserOID {
			v.SetUint(uint64(f(oid)))
		}
	}
}
