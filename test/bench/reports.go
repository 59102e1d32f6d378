package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// reports has queries over the wholesaler's order lines, 1.2 million at scale 1, run by one client.
func reports(scale int) suite {
	return suite{name: "reports", load: loadWarehouses(scale), workloads: slices.Clone(reportQueries)}
}

var reportQueries = []workload{
	report("one-week", `SELECT w, d, o, c, carrier FROM orders WHERE entered BETWEEN '2024-06-01' AND '2024-06-08' ORDER BY 1, 2, 3`),
	report("customer-history", `SELECT o, n, name, amount FROM orders JOIN order_line USING (w, d, o) JOIN item USING (i)
		WHERE w = 2 AND d = 7 AND c BETWEEN 100 AND 110 ORDER BY o, n`),
	report("totals-by-line", `SELECT n, count(*), sum(amount), avg(quantity) FROM order_line WHERE delivered IS NOT NULL GROUP BY n ORDER BY n`),
	report("best-sellers", `SELECT i, sum(quantity) FROM order_line GROUP BY i ORDER BY 2 DESC, 1 LIMIT 20`),
	report("revenue-by-month", `SELECT date_trunc('month', entered), sum(amount) FROM orders JOIN order_line USING (w, d, o) GROUP BY 1 ORDER BY 1`),
	report("dear-items", `SELECT w, sum(quantity * price) FROM order_line JOIN item USING (i) WHERE price > 90 GROUP BY w ORDER BY w`),
	report("never-ordered", `SELECT count(*) FROM item WHERE NOT EXISTS (SELECT FROM order_line l WHERE l.i = item.i AND l.w = 1)`),
	report("running-total", `SELECT max(total) FROM (SELECT sum(amount) OVER (PARTITION BY d ORDER BY o, n) AS total FROM order_line WHERE w = 3) t`),
}

func report(name, sql string) workload {
	return workload{name, func(ctx context.Context, url string, length time.Duration) (sample, error) {
		conn, err := pgconn.Connect(ctx, url)
		if err != nil {
			return sample{}, err
		}
		defer conn.Close(ctx)
		first, err := conn.Exec(ctx, sql).ReadAll()
		if err != nil {
			return sample{}, err
		}
		runs, started := 0.0, time.Now()
		for ; err == nil && time.Since(started) < length/2; runs++ {
			err = conn.Exec(ctx, sql).Close()
		}
		return sample{perSecond: runs / time.Since(started).Seconds(), answer: fmt.Sprintf("%q", first[0].Rows)}, err
	}}
}
