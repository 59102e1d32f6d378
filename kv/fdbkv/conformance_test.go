package fdbkv_test

import (
	"testing"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/kv/internal/kvtest"
)

func TestConformance(t *testing.T) {
	kvtest.Run(t, func(t *testing.T) kvtest.Store {
		return kvtest.Store{DB: teststore.NewShared(t).Open(t), Churn: func() {}, KeySize: 9900, ValueSize: 99_900}
	})
}
