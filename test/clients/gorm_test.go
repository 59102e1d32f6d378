package clients

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
)

type firstAuthor struct {
	ID   uint
	Name string `gorm:"size:20"`
}

func (firstAuthor) TableName() string { return "authors" }

type author struct {
	gorm.Model
	Name  string `gorm:"size:80;not null;uniqueIndex;comment:pen name"`
	Books []book `gorm:"constraint:OnDelete:CASCADE"`
}

type book struct {
	ID       uint
	AuthorID uint    `gorm:"index"`
	Title    string  `gorm:"default:untitled"`
	Price    float64 `gorm:"type:numeric(8,2);check:price >= 0"`
	Tags     []tag   `gorm:"many2many:book_tags"`
}

type tag struct {
	ID   uint
	Name string `gorm:"unique"`
}

// changeLog keeps the statements that are not queries.
type changeLog struct {
	logger.Interface
	changes []string
}

func (l *changeLog) Trace(_ context.Context, _ time.Time, statement func() (string, int64), _ error) {
	if sql, _ := statement(); !strings.HasPrefix(strings.TrimSpace(sql), "SELECT") {
		l.changes = append(l.changes, sql)
	}
}

func TestGorm(t *testing.T) {
	log := &changeLog{Interface: logger.Discard}
	db, err := gorm.Open(postgres.Open(newDatabase(t).String()), &gorm.Config{Logger: log, TranslateError: true})
	check(t, err)
	pool, err := db.DB()
	check(t, err)
	defer pool.Close()
	check(t, db.AutoMigrate(&firstAuthor{}))
	check(t, db.Create(&firstAuthor{Name: "old"}).Error)
	check(t, db.AutoMigrate(&author{}, &book{}, &tag{}))
	log.changes = nil
	check(t, db.AutoMigrate(&author{}, &book{}, &tag{}))
	equal(t, log.changes, nil)
	indexes, err := db.Migrator().GetIndexes(&author{})
	check(t, err)
	equal(t, len(indexes), 2)

	check(t, db.Create(&author{Name: "ann", Books: []book{{Price: 9.5, Tags: []tag{{Name: "sea"}, {Name: "war"}}}}}).Error)
	check(t, db.Transaction(func(tx *gorm.DB) error {
		err := tx.Transaction(func(tx *gorm.DB) error { return tx.Create(&author{Name: "ann"}).Error })
		equal(t, errors.Is(err, gorm.ErrDuplicatedKey), true)
		return tx.Where("name = ?", "old").Delete(&author{}).Error
	}))
	var authors []author
	check(t, db.Clauses(clause.Locking{Strength: "UPDATE"}).Preload("Books.Tags").Find(&authors).Error)
	equal(t, len(authors), 1)
	equal(t, []any{authors[0].Books[0].Title, authors[0].Books[0].Price, len(authors[0].Books[0].Tags)}, []any{"untitled", 9.5, 2})
}
