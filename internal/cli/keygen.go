package cli

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/zltool/zltool/internal/command/shared/sign"
	"github.com/zltool/zltool/internal/output"
	"github.com/zltool/zltool/internal/render/text"
)

type keygenOptions struct {
	public, secret string
	noPassword     bool
}

func keygenCommand(e *env) *cli.Command {
	var o keygenOptions
	return &cli.Command{
		Name:  "keygen",
		Usage: "make a pair of minisign keys",
		Description: `The password comes from the terminal, from a line of standard input, or from ` + passwordVariable + `.

Example:
   zltool keygen --public-key backup.pub --secret-key backup.key`,
		Flags: []cli.Flag{
			option("public-key", "write the public key to `FILE`", &o.public, anyText),
			option("secret-key", "write the secret key to `FILE`, for its owner alone", &o.secret, anyText),
			toggle("no-password", "do not encrypt the secret key", &o.noPassword),
			toggle("force", "replace key files that exist", &e.force),
		},
		Action: func(c *cli.Context) error {
			if o.public == "" || o.secret == "" || c.NArg() > 0 {
				return usageError(c, "keygen takes --public-key and --secret-key, and no arguments")
			}
			return e.keygen(o)
		},
	}
}

func (e *env) keygen(o keygenOptions) error {
	if samePath(o.public, o.secret) {
		return errors.New("the two keys need two files")
	}
	publicFile, err := output.Create(o.public, output.Options{Force: e.force})
	if err != nil {
		return err
	}
	defer publicFile.Abort()
	secretFile, err := output.Create(o.secret, output.Options{Force: e.force, Private: true})
	if err != nil {
		return err
	}
	defer secretFile.Abort()
	var password []byte
	if !o.noPassword {
		if password, err = e.password(true); err != nil {
			return err
		}
	}
	public, secret, err := sign.Generate(password)
	if err != nil {
		return err
	}
	_, errPublic := publicFile.Write(public)
	_, errSecret := secretFile.Write(secret)
	if err = errors.Join(errPublic, errSecret); err == nil {
		err = secretFile.Commit()
	}
	if err == nil {
		err = publicFile.Commit()
	}
	if err == nil {
		_, err = fmt.Fprintf(e.Out, "Wrote the secret key to %s and the public key to %s.\n", text.Quote(o.secret), text.Quote(o.public))
	}
	return err
}

func samePath(a, b string) bool {
	resolve := func(path string) string {
		if real, err := filepath.EvalSymlinks(path); err == nil {
			path = real
		} else if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
			path = filepath.Join(dir, filepath.Base(path))
		}
		abs, _ := filepath.Abs(path)
		return abs
	}
	return resolve(a) == resolve(b)
}
