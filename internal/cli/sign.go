package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/check"
	"github.com/zltool/zltool/internal/command/shared/sign"
	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/internal/output"
	"github.com/zltool/zltool/internal/render/report"
	"github.com/zltool/zltool/internal/render/text"
)

// A signReport is a check, and the signatures that followed from it.
type signReport struct {
	*check.Report
	Signatures []text.Bytes `json:"signatures"`
}

func (r signReport) Table(p *report.Page) {
	r.Report.Table(p)
	for _, path := range r.Signatures {
		p.Line("Wrote ", path.String())
	}
}

func signCommand(e *env) *cli.Command {
	var keyPath string
	opts := check.Options{Digests: true}
	return &cli.Command{
		Name:      "sign",
		Usage:     "check backups, and sign those that pass",
		ArgsUsage: "PATH...",
		Description: `It writes PATH.minisig, in place of any older one, and one for each file of an AOF.
zltool check and minisign -V verify it.
The password comes from the terminal, from a line of standard input, or from ` + passwordVariable + `.

Example:
   zltool sign --secret-key backup.key /backups/dump.rdb`,
		Flags: slices.Concat([]cli.Flag{
			formatFlag(&e.format, formatTable, formatJSON),
			option("secret-key", "sign with the minisign key in `FILE`", &keyPath, anyText),
			toggle("strict", "do not sign a backup that has warnings", &opts.Policy.Strict),
			toggle("force", "sign a backup even if it does not pass", &e.force),
		}, e.limitFlags()),
		Before: e.guardInputs,
		Action: func(c *cli.Context) error {
			if keyPath == "" || c.NArg() == 0 || slices.Contains(c.Args().Slice(), "-") {
				return usageError(c, "sign takes --secret-key, and files or folders to put signatures beside")
			}
			key, err := e.readSecretKey(keyPath)
			if err != nil {
				return err
			}
			checked, err := e.check(c, opts)
			if err != nil {
				return err
			}
			defer checked.Close()
			return e.signAll(key, checked)
		},
	}
}

func (e *env) readSecretKey(path string) (*sign.SecretKey, error) {
	data, err := e.readKeyFile(path)
	if err != nil {
		return nil, err
	}
	var noneGiven bool
	key, err := sign.ParseSecretKey(data, func() ([]byte, error) {
		password, err := e.password(false)
		if noneGiven = errors.Is(err, errNoPassword); noneGiven {
			return nil, nil // the empty one may open it
		}
		return password, err
	})
	if noneGiven && errors.Is(err, sign.ErrPassword) {
		err = errNoPassword
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", text.Quote(path), err)
	}
	return key, nil
}

func (e *env) signAll(key *sign.SecretKey, checked *check.Report) error {
	r := signReport{checked, []text.Bytes{}}
	var errs []error
	for _, t := range checked.Targets {
		comment := sign.Comment{Keys: t.Keys, Time: t.Created, AOF: t.Whole}
		if comment.Time.IsZero() {
			comment.Time = time.Now()
		}
		if t.Digest == nil || t.Exit != finding.ExitOK && !e.force {
			e.settle(t.Exit)
			e.say(text.Quote(t.Signed) + " does not pass, so it is not signed")
			continue
		}
		for _, file := range append([]check.Digested{{Path: t.Signed, Digest: t.Digest}}, t.Others...) {
			comment.Name = filepath.Base(file.Path)
			if err := e.writeSignature(file.Path+check.SignatureSuffix, key.Sign(file.Digest, comment)); err != nil {
				errs = append(errs, err)
			} else {
				r.Signatures = append(r.Signatures, text.Bytes(file.Path+check.SignatureSuffix))
			}
		}
	}
	if checked.Checked() == 0 {
		errs = append(errs, errors.New(checked.NothingFound()))
	}
	if e.stopProgress(); e.format == formatJSON {
		return errors.Join(append(errs, check.JSON(e.Out, checked, r))...)
	}
	return errors.Join(append(errs, e.render(e.Out, r))...)
}

func (e *env) writeSignature(path string, signature []byte) error {
	return writeFile(path, output.Options{Force: true, Inputs: e.inputs}, func(w io.Writer) error {
		_, err := w.Write(signature)
		return err
	})
}
