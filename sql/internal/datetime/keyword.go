package datetime

import (
	"strings"
	"time"
)

type keywordKind uint8

const (
	notKeyword keywordKind = iota
	wordNoise
	wordMonth
	wordWeekday
	wordMeridiem // hours to add
	wordEra      // 1 for BC
	wordDaylight
	wordLabel // the Unit of the number that follows
	wordClockFollows
	wordNow
	wordToday // days to add
	wordMidnightUTC
	wordEpoch
	wordInfinity // its sign
)

// keyword is a word in a date or a time. Its kind says what its value is.
type keyword struct {
	kind  keywordKind
	value int
}

var keywords = func() map[string]keyword {
	words := map[string]keyword{
		"at": {wordNoise, 0}, "on": {wordNoise, 0}, "dst": {wordDaylight, 0}, "t": {wordClockFollows, 0},
		"am": {wordMeridiem, 0}, "pm": {wordMeridiem, 12}, "ad": {wordEra, 0}, "bc": {wordEra, 1},
		"now": {wordNow, 0}, "yesterday": {wordToday, -1}, "today": {wordToday, 0}, "tomorrow": {wordToday, 1},
		"allballs": {wordMidnightUTC, 0}, "epoch": {wordEpoch, 0}, "infinity": {wordInfinity, 1}, "-infinity": {wordInfinity, -1},
		"sept": {wordMonth, 9}, "tues": {wordWeekday, 0}, "weds": {wordWeekday, 0}, "thur": {wordWeekday, 0}, "thurs": {wordWeekday, 0},
	}
	for word, unit := range map[string]Unit{
		"y": unitYear, "m": unitMonth, "d": unitDay, "h": unitHour, "mm": unitMinute, "s": unitSecond,
		"j": unitJulian, "jd": unitJulian, "julian": unitJulian,
		"dow": unitWeekday, "doy": unitYearDay, "isodow": unitISOWeekday, "isoyear": unitISOYear,
	} {
		words[word] = keyword{wordLabel, int(unit)}
	}
	add := func(name string, k keyword) {
		name = strings.ToLower(name)
		words[name], words[name[:3]] = k, k
	}
	for month := time.January; month <= time.December; month++ {
		add(month.String(), keyword{wordMonth, int(month)})
	}
	for day := time.Sunday; day <= time.Saturday; day++ {
		add(day.String(), keyword{wordWeekday, 0})
	}
	return words
}()
