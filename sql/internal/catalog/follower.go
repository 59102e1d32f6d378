package catalog

import "iter"

// Followers finds the databases that follow another. There may be too many to
// keep in memory, so a Catalog asks for each when it needs it, and they are the
// one part of it that is not a snapshot: the answer is always the newest.
type Followers interface {
	ByOID(OID) *Database
	ByName(string) *Database
	All() iter.Seq[*Database]
}

// WithFollowers returns a catalog that also has those databases, as do all that derive from it.
func (c *Catalog) WithFollowers(f Followers) *Catalog {
	shared := c.shared.clone()
	shared.followers = f
	return newCatalog(shared, c.local)
}

// IsFollower reports whether o is a database that follows another.
func IsFollower(o Object) bool {
	d, ok := o.(*Database)
	return ok && d.Follows != 0
}

func (c *Catalog) followerEntry(oid OID) entry {
	if f := c.shared.followers; f != nil && oid >= FirstUserOID {
		if d := f.ByOID(oid); d != nil {
			return entry{oid, d, d}
		}
	}
	return entry{}
}

// edited reports whether c has a version of its own of a follower, or has dropped it.
func (c *Catalog) edited(d *Database) bool { return c.shared.objects.Has(entry{oid: d.OID}) }

func (c *Catalog) followerNamed(name string) *Database {
	if f := c.shared.followers; f != nil {
		if d := f.ByName(name); d != nil && !c.edited(d) {
			return d
		}
	}
	return nil
}

// Databases yields every database: those of All, and then the followers.
func (c *Catalog) Databases() iter.Seq[*Database] {
	return func(yield func(*Database) bool) {
		more := true
		c.shared.objects.Ascend(func(e entry) bool {
			if d, ok := e.object.(*Database); ok {
				more = yield(d)
			}
			return more
		})
		if !more || c.shared.followers == nil {
			return
		}
		for d := range c.shared.followers.All() {
			if !c.edited(d) && !yield(d) {
				return
			}
		}
	}
}
