package types

import "slices"

// The built-in types, with PostgreSQL's OIDs.
var (
	Bool = base(16, 1000, Type{Name: "bool", SQLName: "boolean", Category: CategoryBoolean, Len: 1, Preferred: true})

	Int2    = base(21, 1005, Type{Name: "int2", SQLName: "smallint", Category: CategoryNumeric, Len: 2})
	Int4    = base(23, 1007, Type{Name: "int4", SQLName: "integer", Category: CategoryNumeric, Len: 4})
	Int8    = base(20, 1016, Type{Name: "int8", SQLName: "bigint", Category: CategoryNumeric, Len: 8})
	Float4  = base(700, 1021, Type{Name: "float4", SQLName: "real", Category: CategoryNumeric, Len: 4})
	Float8  = base(701, 1022, Type{Name: "float8", SQLName: "double precision", Category: CategoryNumeric, Len: 8, Preferred: true})
	Numeric = base(1700, 1231, Type{Name: "numeric", Category: CategoryNumeric, Len: -1})
	Money   = base(790, 791, Type{Name: "money", Category: CategoryNumeric, Len: 8})

	Text    = base(25, 1009, Type{Name: "text", Category: CategoryString, Len: -1, Collatable: true, Preferred: true})
	Varchar = base(1043, 1015, Type{Name: "varchar", SQLName: "character varying", Category: CategoryString, Len: -1, Collatable: true})
	BPChar  = base(1042, 1014, Type{Name: "bpchar", SQLName: "character", Category: CategoryString, Len: -1, Collatable: true})
	Name    = base(19, 1003, Type{Name: "name", Category: CategoryString, Len: 64, Collatable: true})
	Char    = base(18, 1002, Type{Name: "char", SQLName: `"char"`, Category: CategoryInternal, Len: 1})
	Bytea   = base(17, 1001, Type{Name: "bytea", Category: CategoryUser, Len: -1})
	Bit     = base(1560, 1561, Type{Name: "bit", Category: CategoryBitString, Len: -1})
	Varbit  = base(1562, 1563, Type{Name: "varbit", SQLName: "bit varying", Category: CategoryBitString, Len: -1, Preferred: true})

	Date        = base(1082, 1182, Type{Name: "date", Category: CategoryDateTime, Len: 4})
	Time        = base(1083, 1183, Type{Name: "time", SQLName: "time without time zone", Category: CategoryDateTime, Len: 8})
	TimeTZ      = base(1266, 1270, Type{Name: "timetz", SQLName: "time with time zone", Category: CategoryDateTime, Len: 12})
	Timestamp   = base(1114, 1115, Type{Name: "timestamp", SQLName: "timestamp without time zone", Category: CategoryDateTime, Len: 8})
	TimestampTZ = base(1184, 1185, Type{Name: "timestamptz", SQLName: "timestamp with time zone", Category: CategoryDateTime, Len: 8, Preferred: true})
	Interval    = base(1186, 1187, Type{Name: "interval", Category: CategoryTimespan, Len: 16, Preferred: true})

	UUID     = base(2950, 2951, Type{Name: "uuid", Category: CategoryUser, Len: 16})
	JSON     = base(114, 199, Type{Name: "json", Category: CategoryUser, Len: -1})
	JSONB    = base(3802, 3807, Type{Name: "jsonb", Category: CategoryUser, Len: -1})
	JSONPath = base(4072, 4073, Type{Name: "jsonpath", Category: CategoryUser, Len: -1})
	Inet     = base(869, 1041, Type{Name: "inet", Category: CategoryNetwork, Len: -1, Preferred: true})
	CIDR     = base(650, 651, Type{Name: "cidr", Category: CategoryNetwork, Len: -1})
	MACAddr  = base(829, 1040, Type{Name: "macaddr", Category: CategoryUser, Len: 6})
	MACAddr8 = base(774, 775, Type{Name: "macaddr8", Category: CategoryUser, Len: 8})
	TSVector = base(3614, 3643, Type{Name: "tsvector", Category: CategoryUser, Len: -1})
	TSQuery  = base(3615, 3645, Type{Name: "tsquery", Category: CategoryUser, Len: -1})

	Int4Range = rangeOf(3904, 3905, "int4range", Int4)
	NumRange  = rangeOf(3906, 3907, "numrange", Numeric)
	TSRange   = rangeOf(3908, 3909, "tsrange", Timestamp)
	TSTZRange = rangeOf(3910, 3911, "tstzrange", TimestampTZ)
	DateRange = rangeOf(3912, 3913, "daterange", Date)
	Int8Range = rangeOf(3926, 3927, "int8range", Int8)

	Int4Multirange = multirangeOf(4451, 6150, "int4multirange", Int4Range)
	NumMultirange  = multirangeOf(4532, 6151, "nummultirange", NumRange)
	TSMultirange   = multirangeOf(4533, 6152, "tsmultirange", TSRange)
	TSTZMultirange = multirangeOf(4534, 6153, "tstzmultirange", TSTZRange)
	DateMultirange = multirangeOf(4535, 6155, "datemultirange", DateRange)
	Int8Multirange = multirangeOf(4536, 6157, "int8multirange", Int8Range)

	Oid           = base(26, 1028, Type{Name: "oid", Category: CategoryNumeric, Len: 4, Preferred: true})
	RegProc       = alias(24, 1008, "regproc")
	RegProcedure  = alias(2202, 2207, "regprocedure")
	RegOper       = alias(2203, 2208, "regoper")
	RegOperator   = alias(2204, 2209, "regoperator")
	RegClass      = alias(2205, 2210, "regclass")
	RegType       = alias(2206, 2211, "regtype")
	RegConfig     = alias(3734, 3735, "regconfig")
	RegDictionary = alias(3769, 3770, "regdictionary")
	RegNamespace  = alias(4089, 4090, "regnamespace")
	RegRole       = alias(4096, 4097, "regrole")
	RegCollation  = alias(4191, 4192, "regcollation")

	Int2Vector = base(22, 1006, Type{Name: "int2vector", SQLName: "int2vector", Category: CategoryArray, Len: -1, Elem: Int2})
	OidVector  = base(30, 1013, Type{Name: "oidvector", SQLName: "oidvector", Category: CategoryArray, Len: -1, Elem: Oid})
	TID        = base(27, 1010, Type{Name: "tid", Category: CategoryUser, Len: 6})
	XID        = base(28, 1011, Type{Name: "xid", Category: CategoryUser, Len: 4})
	CID        = base(29, 1012, Type{Name: "cid", Category: CategoryUser, Len: 4})
	XID8       = base(5069, 271, Type{Name: "xid8", Category: CategoryUser, Len: 8})
	LSN        = base(3220, 3221, Type{Name: "pg_lsn", Category: CategoryUser, Len: 8})
	ACLItem    = base(1033, 1034, Type{Name: "aclitem", Category: CategoryUser, Len: 12})
	NodeTree   = base(194, 0, Type{Name: "pg_node_tree", Category: CategoryInternal, Len: -1, Collatable: true})
	RefCursor  = base(1790, 2201, Type{Name: "refcursor", Category: CategoryUser, Len: -1})

	Unknown  = declare(705, 0, Type{Name: "unknown", Kind: KindPseudo, Category: CategoryUnknown, Len: -2, codec: new(Codec)})
	Record   = declare(2249, 2287, Type{Name: "record", Kind: KindPseudo, Category: CategoryPseudo, Len: -1, codec: &rowCodec})
	CString  = pseudo(2275, "cstring", -2)
	Void     = pseudo(2278, "void", 4)
	Trigger  = pseudo(2279, "trigger", 4)
	Internal = pseudo(2281, "internal", 8)

	Any                     = pseudo(2276, "any", 4)
	AnyElement              = pseudo(2283, "anyelement", 4)
	AnyArray                = pseudo(2277, "anyarray", -1)
	AnyNonArray             = pseudo(2776, "anynonarray", 4)
	AnyEnum                 = pseudo(3500, "anyenum", 4)
	AnyRange                = pseudo(3831, "anyrange", -1)
	AnyMultirange           = pseudo(4537, "anymultirange", -1)
	AnyCompatible           = pseudo(5077, "anycompatible", 4)
	AnyCompatibleArray      = pseudo(5078, "anycompatiblearray", -1)
	AnyCompatibleNonArray   = pseudo(5079, "anycompatiblenonarray", 4)
	AnyCompatibleRange      = pseudo(5080, "anycompatiblerange", -1)
	AnyCompatibleMultirange = pseudo(4538, "anycompatiblemultirange", -1)

	CIText = base(9001, 9002, Type{Name: "citext", Category: CategoryString, Len: -1, Collatable: true, Extension: "citext"})
)

var (
	builtins []*Type
	byName   = map[string]*Type{}
	byOID    = map[OID]*Type{}
)

// Builtins returns every built-in type, arrays included.
func Builtins() []*Type { return slices.Clone(builtins) }

// ByName returns the built-in type with a catalog name, or nil.
func ByName(name string) *Type { return byName[name] }

// ByOID returns the built-in type with an OID, or nil.
func ByOID(oid OID) *Type { return byOID[oid] }

func base(oid, arrayOID OID, t Type) *Type {
	t.Kind, t.codec = KindBase, new(Codec)
	return declare(oid, arrayOID, t)
}

func alias(oid, arrayOID OID, name string) *Type {
	return base(oid, arrayOID, Type{Name: name, Category: CategoryNumeric, Len: 4})
}

func rangeOf(oid, arrayOID OID, name string, subtype *Type) *Type {
	return declare(oid, arrayOID, Type{Name: name, Kind: KindRange, Category: CategoryRange, Len: -1, Elem: subtype, codec: &rangeCodec})
}

func multirangeOf(oid, arrayOID OID, name string, span *Type) *Type {
	span.multirange = declare(oid, arrayOID, *multirangeType(span, name))
	return span.multirange
}

func pseudo(oid OID, name string, size int16) *Type {
	return declare(oid, 0, Type{Name: name, Kind: KindPseudo, Category: CategoryPseudo, Len: size, codec: new(Codec)})
}

func declare(oid, arrayOID OID, t Type) *Type {
	Identity{OID: oid, Schema: CatalogSchema, Name: t.Name, ArrayOID: arrayOID, ArrayName: "_" + t.Name}.apply(&t)
	for _, u := range []*Type{&t, t.array} {
		if u != nil {
			builtins, byName[u.Name], byOID[u.OID] = append(builtins, u), u, u
		}
	}
	return &t
}
