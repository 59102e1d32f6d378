package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func (p *planner) createExtension(s *pg.CreateExtensionStmt) {
	if p.cat.ExtensionNamed(s.Extname) != nil {
		p.tolerate(s.IfNotExists, pgerror.New(pgerror.DuplicateObject, `extension "%s" already exists`, s.Extname))
		return
	}
	i := slices.IndexFunc(catalog.AvailableExtensions, func(e catalog.Extension) bool { return e.Name == s.Extname })
	if i < 0 {
		fail(pgerror.FeatureNotSupported, `extension "%s" is not available`, s.Extname)
	}
	e, o := catalog.AvailableExtensions[i], optionsOf(s.Options)
	checkVersion(&e, o)
	p.mustHave(p.cat.CurrentDatabase(), catalog.Create)
	switch schema := o.text("schema"); {
	case e.Schema != 0:
	case schema == "pg_catalog":
		p.mustBeSuperuser("create an extension in pg_catalog")
		e.Schema = catalog.PgCatalog
	case schema != "":
		e.Schema = p.newHeader([]string{schema, e.Name}).Schema
	default:
		e.Schema = p.newHeader([]string{e.Name}).Schema
	}
	e.OID, e.Owner = p.newOID(), p.user()
	p.put(&e)
}

func checkVersion(e *catalog.Extension, o options) {
	if version := o.text("new_version"); version != "" && version != e.Version {
		fail(pgerror.InvalidParameterValue, `extension "%s" has no version "%s"`, e.Name, version)
	}
}

func (p *planner) updateExtension(s *pg.AlterExtensionStmt) {
	e := p.subject(pg.ObjectType_OBJECT_EXTENSION, nil, pg.MakeStrNode(s.Extname), false).(*catalog.Extension)
	checkVersion(e, optionsOf(s.Options))
	p.notice(`version "%s" of extension "%s" is already installed`, e.Version, e.Name)
}

// usersOfExtension returns what would stop working without e. The catalog does
// not record the use of built-in objects, so stored text is bound without e.
func (p *planner) usersOfExtension(e *catalog.Extension) (users []catalog.Address) {
	lacking := p.cat.In(p.cat.Drop(e.OID))
	ours := func(t *types.Type) bool { return t.Extension == e.Name }
	for _, root := range p.dependentRoots(e) {
		for _, dep := range catalog.Dependencies(root) {
			if t := types.ByOID(dep.On.OID); t != nil && ours(t) {
				users = append(users, dep.Object)
			}
		}
		if r, ok := root.(*catalog.Routine); ok && r.Language == e.Name {
			users = append(users, catalog.Address{OID: r.OID})
		}
		for _, text := range storedTexts(root) {
			if !p.bindsWithout(lacking, root, text) {
				users = append(users, text.owner)
			}
		}
	}
	return users
}

func (p *planner) bindsWithout(c *catalog.Resolver, root catalog.Root, text storedText) (ok bool) {
	defer func() {
		r := recover()
		if _, failed := r.(failure); r != nil && !failed {
			panic(r)
		}
	}()
	p.bindStored(c, root, text)
	return true
}
