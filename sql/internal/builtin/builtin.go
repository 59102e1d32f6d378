// Package builtin links in the built-in types' codecs, functions, operators,
// casts and aggregates. Each family is a package beneath this one that declares
// itself to types and fn from init, so importing this package for its effect
// is all that a server or a test needs.
package builtin

import (
	// The families of scalar types.
	_ "github.com/sqld/sqld/sql/internal/builtin/aggregate"
	_ "github.com/sqld/sqld/sql/internal/builtin/array"
	_ "github.com/sqld/sqld/sql/internal/builtin/bitstring"
	_ "github.com/sqld/sqld/sql/internal/builtin/boolean"
	_ "github.com/sqld/sqld/sql/internal/builtin/citext"
	_ "github.com/sqld/sqld/sql/internal/builtin/enum"
	_ "github.com/sqld/sqld/sql/internal/builtin/indexfn"
	_ "github.com/sqld/sqld/sql/internal/builtin/jsonfn"
	_ "github.com/sqld/sqld/sql/internal/builtin/money"
	_ "github.com/sqld/sqld/sql/internal/builtin/network"
	_ "github.com/sqld/sqld/sql/internal/builtin/number"
	_ "github.com/sqld/sqld/sql/internal/builtin/numformat"
	_ "github.com/sqld/sqld/sql/internal/builtin/pattern"
	_ "github.com/sqld/sqld/sql/internal/builtin/pgcrypto"
	_ "github.com/sqld/sqld/sql/internal/builtin/ranges"
	_ "github.com/sqld/sqld/sql/internal/builtin/row"
	_ "github.com/sqld/sqld/sql/internal/builtin/sequence"
	_ "github.com/sqld/sqld/sql/internal/builtin/support"
	_ "github.com/sqld/sqld/sql/internal/builtin/system"
	_ "github.com/sqld/sqld/sql/internal/builtin/temporal"
	_ "github.com/sqld/sqld/sql/internal/builtin/text"
	_ "github.com/sqld/sqld/sql/internal/builtin/textsearch"
	_ "github.com/sqld/sqld/sql/internal/builtin/trigram"
	_ "github.com/sqld/sqld/sql/internal/builtin/uuid"
	_ "github.com/sqld/sqld/sql/internal/builtin/window"
)
