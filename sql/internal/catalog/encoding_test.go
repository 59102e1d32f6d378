package catalog

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// storedFields adds a line for each field that JSON keeps of a type, and of the types in it.
func storedFields(t reflect.Type, lines map[string]bool) (shape string) {
	switch kind := t.Kind(); {
	case t.Implements(reflect.TypeFor[json.Marshaler]()):
		return t.Name()
	case kind == reflect.Pointer:
		return storedFields(t.Elem(), lines)
	case kind == reflect.Slice:
		return "[]" + storedFields(t.Elem(), lines)
	case kind != reflect.Struct:
		return kind.String()
	}
	for f := range t.Fields() {
		if f.IsExported() && f.Tag.Get("json") != "-" {
			lines[fmt.Sprintf("%s.%s %s", t.Name(), f.Name, storedFields(f.Type, lines))] = true
		}
	}
	return t.Name()
}

// The names of these fields are in every data folder, so a new one is listed and none may go.
func TestStoredFieldsKeepTheirNames(t *testing.T) {
	fields := map[string]bool{}
	storedFields(reflect.TypeFor[storedRoot](), fields)
	for class := range Class(FirstUserOID) {
		if root := emptyRoot(class); root != nil {
			storedFields(reflect.TypeOf(root), fields)
		}
	}
	text, err := os.ReadFile("testdata/stored_fields.txt")
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.Split(strings.TrimSpace(string(text)), "\n")
	for _, line := range listed {
		if !fields[line] {
			t.Errorf("gone or changed: %s", line)
		}
	}
	for line := range fields {
		if !slices.Contains(listed, line) {
			t.Errorf("not listed: %s", line)
		}
	}
}
