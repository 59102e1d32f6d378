package trigram

import "github.com/sqld/sqld/sql/internal/types"

// extent is a run of a text's trigrams, compared with the set of those sought.
type extent struct {
	start int
	// size counts its distinct trigrams, and shared those that are sought.
	size, shared int
}

// bestExtent returns the greatest similarity between a word and a run of the
// text's trigrams. As the run's end advances, its start moves up to wherever
// serves it best, and never back.
func bestExtent(env *types.Env, word, text string, wholeWords bool) (best float32, _ error) {
	sought := map[trigram]int{}
	for _, t := range distinct(word) {
		sought[t] = 1
	}
	all, lastSeen := occurrences(text), map[trigram]int{}
	var run extent
	for end, o := range all {
		if run.size == 0 && !wholeWords && sought[o.trigram] == 0 {
			run.start++
			continue
		}
		if at, seen := lastSeen[o.trigram]; !seen || at < run.start {
			run.size, run.shared = run.size+1, run.shared+sought[o.trigram]
		}
		if lastSeen[o.trigram] = end; wholeWords && !o.endsWord || !wholeWords && sought[o.trigram] == 0 {
			continue
		}
		if err := env.Interrupted(); err != nil {
			return 0, err
		}
		score := float32(-1)
		for shorter := run; shorter.start <= end; shorter.start++ {
			first := all[shorter.start]
			if s := jaccard(shorter.shared, len(sought), shorter.size); s > score && (first.startsWord || !wholeWords) {
				run, score = shorter, s
			}
			if lastSeen[first.trigram] == shorter.start {
				shorter.size, shorter.shared = shorter.size-1, shorter.shared-sought[first.trigram]
			}
		}
		best = max(best, score)
	}
	return best, nil
}
