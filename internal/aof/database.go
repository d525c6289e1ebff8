package aof

import (
	"bytes"
	"math"
	"strconv"

	"github.com/zltool/zltool/internal/render/resp"
	"github.com/zltool/zltool/internal/walk"
)

// selected reads a SELECT's number, in the one spelling that servers take.
func selected(c *Command) (db int, ok bool) {
	if c.Count != 2 {
		return 0, false
	}
	for i, digit := range c.Args[1] {
		if digit-'0' > 9 || i > 0 && db == 0 || db > (math.MaxInt32-9)/10 {
			return 0, false
		}
		db = db*10 + int(digit-'0')
	}
	return db, len(c.Args[1]) > 0
}

var wholeSelects = func() (all [walk.DefaultDatabases]string) {
	for db := range all {
		all[db] = string(resp.AppendSelect(nil, db))
	}
	return all
}()

// remnantOfSelect reads the database from bytes that end as a SELECT does: with one
// changed byte, or with its start lost. To keep the database from before would put
// every command up to the next SELECT in the wrong one.
func remnantOfSelect(p []byte) (db int, ok bool) {
	const nameLost = len("*2\r\n$6\r\nSEL")
	if len(p) < 2 || p[len(p)-1] != '\n' && p[len(p)-2] != '\r' {
		return 0, false
	}
	for db, whole := range wholeSelects {
		if bytes.HasSuffix(p, []byte(whole[nameLost:])) {
			return db, true
		}
		if len(p) >= len(whole) {
			end := string(p[len(p)-len(whole):])
			if number := strconv.Itoa(db); differences(end, whole) == 1 && end[len(end)-2-len(number):len(end)-2] == number {
				return db, true
			}
		}
	}
	return 0, false
}

// garbledSelect reads a SELECT whose name is damaged.
func garbledSelect(c *Command) (db int, ok bool) {
	if c.Spec != nil || c.Count != 2 || len(c.Args[0]) != len("SELECT") || differences(string(c.Args[0]), "SELECT") > 1 {
		return 0, false
	}
	return selected(c)
}
