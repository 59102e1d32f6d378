package writeset

import "bytes"

// Outcome sums up the writes to one key.
type Outcome struct {
	Last       Entry
	FirstClear Entry // if Cleared
}

// Cleared reports whether any of the writes is a Clear.
func (o *Outcome) Cleared() bool { return o.FirstClear.Seq != 0 }

// add takes a write older than those before.
func (o *Outcome) add(e Entry) {
	if o.Last.Seq == 0 {
		o.Last = e
	}
	if e.Kind == Clear {
		o.FirstClear = e
	}
}

// Outcome sums up the writes to key after seq. It leaves out cleared ranges.
func (b *Buffer) Outcome(key []byte, after Seq) (Outcome, error) {
	var o Outcome
	err := b.History(key, after, b.seq, func(e Entry) bool {
		o.add(e)
		return true
	})
	return o, err
}

// Outcomes visits the outcome of each key in order, except for keys whose last
// write was followed by the clearing of their range. The outcome is borrowed for
// the visit.
func (b *Buffer) Outcomes(visit func(Outcome) error) error {
	var o Outcome
	var last, firstClear []byte
	finish := func() error {
		if o.Last.Seq == 0 || (len(b.clears) > 0 && b.clears.Find(o.Last.Key).Newest(maxSeq) > o.Last.Seq) {
			return nil
		}
		return visit(o)
	}
	err := b.entries(func(e Entry) error {
		if b.isUndone(e.Seq) {
			return nil
		}
		if !bytes.Equal(e.Key, o.Last.Key) {
			if err := finish(); err != nil {
				return err
			}
			o = Outcome{}
		}
		switch {
		case len(b.runs) == 0:
		case o.Last.Seq == 0:
			e.copyTo(&last)
		case e.Kind == Clear:
			e.copyTo(&firstClear)
		}
		o.add(e)
		return nil
	})
	if err != nil {
		return err
	}
	return finish()
}

// entries visits every entry, by key and then newest first. If there are runs,
// its bytes are borrowed for the visit.
func (b *Buffer) entries(visit func(Entry) error) error {
	if len(b.runs) == 0 {
		b.list.linkAll()
		for n := b.list.next(none); n != none; n = b.list.next(n) {
			if err := visit(b.list.entry(n)); err != nil {
				return err
			}
		}
		return nil
	}
	var m merge
	for _, s := range b.sources(maxSeq) {
		if c, ok := s.cursor.(*runCursor); ok {
			c.streaming = true
		}
		if s.seek(nil, maxSeq) {
			s.head = s.entry()
			m.sources = append(m.sources, s)
		} else if err := s.err(); err != nil {
			return err
		}
	}
	for m.init(); len(m.sources) > 0; {
		s := m.sources[0]
		if err := visit(s.head); err != nil {
			return err
		}
		ok := s.next()
		if ok {
			s.head = s.entry()
		} else if err := s.err(); err != nil {
			return err
		}
		m.advanced(ok)
	}
	return nil
}

// sources returns a cursor on each part of the buffer that has writes up to seq.
func (b *Buffer) sources(seq Seq) []*source {
	var sources []*source
	for _, r := range b.runs {
		if r.first <= seq {
			sources = append(sources, &source{cursor: &runCursor{run: r}})
		}
	}
	if !b.list.empty() && b.list.first <= seq {
		b.list.iterated = true
		b.list.linkAll()
		sources = append(sources, &source{cursor: &listCursor{list: b.list}})
	}
	return sources
}
