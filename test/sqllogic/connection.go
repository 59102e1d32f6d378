package sqllogic

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const statementTimeout = time.Minute

// connection is one named connection of a script.
type connection struct {
	conn    *pgconn.PgConn
	notices []string
	// finished gives the outcome of the statement that was left waiting, if there is one.
	finished chan func() (outcome, error)
}

func connect(ctx context.Context, config *pgconn.Config) (*connection, error) {
	c := &connection{}
	config = config.Copy()
	config.OnNotice = func(_ *pgconn.PgConn, n *pgconn.Notice) { c.notices = append(c.notices, n.Severity+": "+n.Message) }
	config.OnNotification = func(_ *pgconn.PgConn, n *pgconn.Notification) {
		c.notices = append(c.notices, strings.TrimSpace("NOTIFY: "+n.Channel+" "+n.Payload))
	}
	var err error
	c.conn, err = pgconn.ConnectConfig(ctx, config)
	return c, err
}

var copyStatement = regexp.MustCompile(`(?is)^copy\b.*\b(?:(from\s+stdin)|to\s+stdout)\b`)

// run fails only if the connection does. An error of the statement is part of the outcome.
func (c *connection) run(ctx context.Context, sql string, data []string) (outcome, error) {
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	c.notices = nil
	var o outcome
	var tag pgconn.CommandTag
	var err error
	switch match := copyStatement.FindStringSubmatch(sql); {
	case match == nil:
		tag, err = c.query(ctx, sql, &o)
	case match[1] != "":
		tag, err = c.conn.CopyFrom(ctx, strings.NewReader(strings.Join(data, "\n")), sql)
	default:
		var text strings.Builder
		tag, err = c.conn.CopyTo(ctx, &text, sql)
		lines := strings.Split(text.String(), "\n")
		o.setLines(lines[:len(lines)-1])
	}
	o.count, o.notices = tag.RowsAffected(), c.notices
	if errors.As(err, &o.err) {
		err = nil
	}
	return o, err
}

// query keeps the result of the last statement in sql.
func (c *connection) query(ctx context.Context, sql string, o *outcome) (pgconn.CommandTag, error) {
	var tag pgconn.CommandTag
	results := c.conn.Exec(ctx, sql)
	for results.NextResult() {
		reader := results.ResultReader()
		o.columns = append(o.columns[:0], reader.FieldDescriptions()...)
		result := reader.Read()
		tag, o.rows = result.CommandTag, result.Rows
	}
	return tag, results.Close()
}

// startWaiting starts a statement, and returns once observer sees it wait for a lock.
func (c *connection) startWaiting(ctx context.Context, sql string, observer *connection) error {
	probe := fmt.Sprintf("SELECT 1 WHERE cardinality(pg_blocking_pids(%d)) > 0", c.conn.PID())
	c.finished = make(chan func() (outcome, error), 1)
	go func() {
		o, err := c.run(ctx, sql, nil)
		c.finished <- func() (outcome, error) { return o, err }
	}()
	for ; len(c.finished) == 0; time.Sleep(time.Millisecond) {
		switch o, err := observer.run(ctx, probe, nil); {
		case err != nil:
			return err
		case o.err != nil:
			return o.err
		case len(o.rows) > 0:
			return nil
		}
	}
	return errors.New("the statement did not wait")
}

func (c *connection) finish() (outcome, error) {
	if c.finished == nil {
		return outcome{}, errors.New("no statement is waiting on this connection")
	}
	result := <-c.finished
	c.finished = nil
	return result()
}
