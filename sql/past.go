package sql

import (
	"strings"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
	"github.com/sqld/sqld/sql/internal/types"
)

// past is the moment that sqld.as_of names, and the transaction's hold on it.
type past struct {
	moment time.Time // zero for the present
	// The rest is set from the transaction's first query on.
	snapshot kv.Snapshot
	catalog  *catalog.Catalog
}

func (p *past) active() bool { return !p.moment.IsZero() }

func (p *past) leave() { p.snapshot, p.catalog = kv.Snapshot{}, nil }

// enterPast has the next query read the moment of sqld.as_of, if that is set.
// It is called for each query, because the privileges are always today's.
func (s *session) enterPast() (err error) {
	if !s.past.active() {
		return nil
	}
	if s.past.catalog == nil {
		if s.past.snapshot, err = s.txn.kv.SnapshotAt(s.past.moment); err != nil {
			return err
		}
	}
	s.past.catalog, err = s.schema.Past(s.past.snapshot)
	return err
}

// checkAsOf turns a timestamp, or an interval from now, into a moment within the history kept.
func (s *session) checkAsOf(text string) (setting.Value, error) {
	if strings.TrimSpace(text) == "" {
		return setting.Value{}, nil
	}
	moment, err := datetime.ParseMoment(s.env, text, time.Now())
	if err != nil {
		return setting.Value{}, setting.AsOf.Invalid(text).
			WithHint("Give a timestamp with time zone, or an interval such as '-10 minutes'.")
	}
	if moment.After(time.Now()) {
		return setting.Value{}, pgerror.New(pgerror.InvalidParameterValue, `sqld.as_of cannot be in the future: "%s"`, text).
			WithHint("An interval into the past is negative, as in '-10 minutes'.")
	}
	if _, err := s.txn.kv.SnapshotAt(moment); err != nil {
		return setting.Value{}, err
	}
	return setting.Value{Text: types.TimestampTZ.Text(types.NewEnv(), timestamp(moment)), Number: moment.UnixMicro()}, nil
}
