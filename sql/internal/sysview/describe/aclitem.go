package describe

import (
	"cmp"
	"encoding/binary"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

const aclItemSize = 12

func init() {
	types.Define(types.ACLItem, types.Codec{
		Stable: true,
		Parse: func(t *types.Type, env *types.Env, text string) (types.Value, error) {
			s := Open(env)
			return ACLItem(parseGrant(s, text)), s.Err()
		},
		Format: func(_ *types.Type, env *types.Env, dst []byte, v types.Value) []byte {
			s, g := Open(env), GrantOf(v)
			return append(dst, when(g.Grantee != catalog.Public, roleInACL(s, g.Grantee))+"="+g.Letters()+"/"+roleInACL(s, g.Grantor)...)
		},
		// PostgreSQL has no binary form, and the text serves a client that asks for one.
		Send:      func(t *types.Type, env *types.Env, dst []byte, v types.Value) []byte { return t.Format(env, dst, v) },
		AppendKey: storeGrant,
		Store:     storeGrant,
		Load: func(t *types.Type, data []byte) (types.Value, error) {
			if len(data) != aclItemSize {
				return types.Null, t.Corrupt()
			}
			return types.NewWords(binary.BigEndian.Uint64(data), uint64(binary.BigEndian.Uint32(data[8:]))), nil
		},
	})
	fn.Operator("=", fn.Immutable("aclitemeq(aclitem, aclitem) bool", fn.Pure2(types.Value.Identical))).Comparison = fn.Equal
	fn.Operator("@>", fn.Immutable("aclcontains(aclitem[], aclitem) bool", fn.Pure2(func(list, item types.Value) bool {
		want := GrantOf(item)
		return slices.ContainsFunc(list.Array().Elems, func(v types.Value) bool {
			g := GrantOf(v)
			return g.Grantee == want.Grantee && g.Grantor == want.Grantor && want.Privileges&^g.Privileges|want.Grantable&^g.Grantable == 0
		})
	})))
	fn.Immutable("acldefault(char, oid) aclitem[]", fn.Of2(defaultACL))
	fn.Immutable("makeaclitem(oid, oid, text, bool) aclitem", Function(func(s *Scan, args []types.Value) types.Value {
		p, _ := parsePrivileges(s, args[2].Text(), ^catalog.Privileges(0))
		return ACLItem(catalog.Grant{Grantee: OIDOf(args[0]), Grantor: OIDOf(args[1]), Privileges: p, Grantable: Choose(args[3].Bool(), p, 0)})
	}))
	fn.Stable("aclexplode(acl aclitem[], out grantor oid, out grantee oid, out privilege_type text, out is_grantable bool) setof record",
		SetFunction(func(_ *Scan, args []types.Value, emit func(...types.Value)) {
			for _, v := range args[0].Array().Elems {
				g := GrantOf(v)
				for _, name := range g.Privileges.Names() {
					emit(Int(g.Grantor), Int(g.Grantee), Text(name), Bool(slices.Contains(g.Grantable.Names(), name)))
				}
			}
		}))
}

func storeGrant(_ *types.Type, dst []byte, v types.Value) []byte {
	roles, bits := v.Words()
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(dst, roles), uint32(bits))
}

var (
	plainRole = regexp.MustCompile(`^\w+$`)
	grantText = regexp.MustCompile(strings.ReplaceAll(`^\s*(?:(?:group|user)\s+)?(ROLE)?\s*=([arwdDxtXUCTc*]*)(?:/(ROLE))?\s*$`, "ROLE", `\w+|"(?:[^"]|"")+"`))
)

func roleInACL(s *Scan, oid catalog.OID) string {
	name := cmp.Or(s.RoleName(oid), strconv.FormatUint(uint64(oid), 10))
	return Choose(plainRole.MatchString(name), name, `"`+strings.ReplaceAll(name, `"`, `""`)+`"`)
}

func parseGrant(s *Scan, text string) (g catalog.Grant) {
	match := grantText.FindStringSubmatch(text)
	if match == nil {
		s.Check(types.ACLItem.InvalidText(text))
		return g
	}
	role := func(name string, absent catalog.OID) catalog.OID {
		if name == "" {
			return absent
		}
		return roleNamed(s, Choose(name[0] == '"', strings.ReplaceAll(name[1:max(len(name)-1, 1)], `""`, `"`), name))
	}
	g.Grantee, g.Grantor = role(match[1], catalog.Public), role(match[3], catalog.BootstrapRole)
	for p := catalog.Insert; p <= catalog.Connect; p <<= 1 {
		letter := catalog.Grant{Privileges: p}.Letters()
		g.Privileges |= Choose(strings.Contains(match[2], letter), p, 0)
		g.Grantable |= Choose(strings.Contains(match[2], letter+"*"), p, 0)
	}
	return g
}

// defaultACL also knows the kinds of object that sqld never has, since pg_dump asks about all.
func defaultACL(kind int64, owner catalog.OID) (types.Value, error) {
	own := func(p catalog.Privileges) types.Value {
		return ACL(catalog.ACL{{Grantee: owner, Grantor: owner, Privileges: p}})
	}
	switch kind {
	case 'r', 'f', 'T', 'n', 'd':
		return ACL(catalog.ACLKind(kind).Default(owner)), nil
	case 's':
		return ACL(catalog.SequenceACL.Default(owner)), nil
	case 'l':
		return ACL(catalog.TypeACL.Default(owner)), nil
	case 'c':
		return ACL(catalog.ACL{}), nil
	case 'F', 'S':
		return own(catalog.Usage), nil
	case 'L':
		return own(catalog.Select | catalog.Update), nil
	case 'p':
		return own(catalog.SetParameter | catalog.AlterSystem), nil
	case 't':
		return own(catalog.Create), nil
	}
	return types.Null, pgerror.New(pgerror.InvalidParameterValue, "unrecognized object type abbreviation: %c", rune(kind))
}
