package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/check"
	"github.com/zltool/zltool/internal/command/shared/sign"
)

func checkCommand(e *env) *cli.Command {
	var opts check.Options
	return &cli.Command{
		Name:      "check",
		Usage:     "judge backups: files, folders, archives",
		ArgsUsage: "PATH...",
		Description: `It verifies the checksum, every LZF block, every entry and that no key is there twice,
judges every command of an AOF, and goes on past damage. Finding nothing to check is never a pass.

Examples:
   zltool check dump.rdb appendonlydir
   zltool check /backups --max-age 26h --min-keys 1000 --redis 7.2 -f junit -o report.xml
   zltool check /backups --public-key backup.pub --shard 2/4`,
		Flags: slices.Concat(
			e.reportFlags(formatJUnit, formatGitHub),
			[]cli.Flag{option("shard", "check only share `I/N` of the files, from 1/N", &opts.Shard, parseShard)},
			inGroup("Policies",
				toggle("strict", "fail on warnings", &opts.Policy.Strict),
				option("max-age", "fail a snapshot made more than `AGE` ago, such as 26h or 7d", &opts.Policy.MaxAge, parseAge),
				option("min-keys", "fail a snapshot with fewer than `N` keys", &opts.Policy.MinKeys, anyCount),
				toggle("no-expired", "count for --min-keys only the keys that a server would load now", &opts.Policy.NoExpired),
				serverFlag(&opts.Policy.Server, "fail a snapshot that the server `VERSION` would not load"),
				option("public-key", "fail a file that the minisign key in `FILE` did not sign", &opts.PublicKey, e.readPublicKey),
			),
			e.limitFlags()),
		Before: e.checkOutput,
		Action: func(c *cli.Context) error {
			report, err := e.check(c, opts)
			if err != nil {
				return err
			}
			defer report.Close()
			e.settle(report.Exit())
			if err = e.printWith(func(w io.Writer) error { return e.renderCheck(w, report) }); err == nil && report.Checked() == 0 {
				err = errors.New(report.NothingFound())
			}
			return err
		},
	}
}

func (e *env) check(c *cli.Context, opts check.Options) (*check.Report, error) {
	if c.NArg() == 0 {
		return nil, usageError(c, "name a file or a folder")
	}
	opts.Input, opts.Walk, opts.Policy.Now, opts.Progress = e.inputOptions(), e.walk, time.Now(), e.startProgress
	opts.Walk.Server, opts.Walk.NowMs = opts.Policy.Server, opts.Policy.Now.UnixMilli()
	report, err := check.Run(c.Context, c.Args().Slice(), opts)
	if err != nil {
		return nil, err
	}
	for _, t := range report.Targets {
		e.inputs = append(e.inputs, t.Inputs...)
	}
	return report, nil
}

func (e *env) renderCheck(w io.Writer, report *check.Report) error {
	switch e.format {
	case formatJSON:
		return check.JSON(w, report, report)
	case formatJUnit:
		return report.JUnit(w)
	case formatGitHub:
		p := e.page(w)
		report.GitHub(p)
		return p.Err()
	}
	return e.render(w, report)
}

func parseShard(s string) (shard check.Shard, err error) {
	index, count, _ := strings.Cut(s, "/")
	if shard.Count, err = positive(count); err == nil {
		shard.Index, err = intInRange(1, shard.Count)(index)
	}
	if err != nil {
		return shard, fmt.Errorf("%q is not a share such as 1/4, 2/4, 3/4 or 4/4", s)
	}
	return shard, nil
}

// readKeyFile reads a small file, whatever it is pointed at.
func (e *env) readKeyFile(path string) ([]byte, error) {
	const largest = 64 << 10
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil {
		e.inputs = append(e.inputs, info)
	}
	return io.ReadAll(io.LimitReader(f, largest))
}

// readPublicKey takes a file, or the key's own base64 line.
func (e *env) readPublicKey(path string) (*sign.PublicKey, error) {
	data, err := e.readKeyFile(path)
	if errors.Is(err, fs.ErrNotExist) && strings.HasPrefix(path, "RW") {
		data, err = []byte(path), nil
	}
	if err != nil {
		return nil, err
	}
	return sign.ParsePublicKey(data)
}
