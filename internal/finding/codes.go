package finding

import (
	"strings"

	"github.com/zltool/zltool/pkg/rdb"
)

// A Code is the stable name of a kind of finding. docs/findings.md lists them.
type Code = rdb.Code

// The codes beyond those of package rdb.
const (
	CodeCapped Code = "findings.capped"

	CodeUnreadable  Code = "input.unreadable"
	CodeUnsupported Code = "input.unsupported"
	CodeLimit       Code = "input.limit"
	CodeWrapper     Code = "input.wrapper"
	CodeLineEnds    Code = "input.line-ends"
	CodeUTF8        Code = "input.utf8"
	CodeUTF16       Code = "input.utf16"
	CodeErrorPage   Code = "input.error-page"
	CodeLFSPointer  Code = "input.lfs-pointer"
	CodeText        Code = "input.text"
	CodePasted      Code = "input.pasted"

	CodeManifest      Code = "aof.manifest"
	CodeMissingFile   Code = "aof.missing-file"
	CodeSnapshotOnly  Code = "aof.snapshot-only"
	CodeFormat        Code = "aof.format"
	CodeWrongLength   Code = "aof.length"
	CodeCut           Code = "aof.truncated"
	CodeCommand       Code = "aof.command"
	CodeArity         Code = "aof.arity"
	CodeModuleCommand Code = "aof.module"
	CodeTransaction   Code = "aof.transaction"
	CodeZeroedValue   Code = "aof.zeroed"
	CodePayload       Code = "aof.payload"
	CodeUnknownList   Code = "aof.unknown-list"

	CodeNoChecksum     Code = "rdb.no-checksum"
	CodeDuplicateKey   Code = "rdb.duplicate-key"
	CodeTrailingBytes  Code = "rdb.trailing-bytes"
	CodeSecondSnapshot Code = "rdb.second-snapshot"
	CodePadding        Code = "rdb.padding"
	CodeModule         Code = "rdb.module"
	CodeVendor         Code = "rdb.vendor"
	CodeNewerRecord    Code = "rdb.newer-record"
	CodeDatabase       Code = "rdb.database"
	CodeCluster        Code = "rdb.cluster"
	CodeSizeHint       Code = "rdb.size-hint"
	CodeInlineCommand  Code = "rdb.inline-command"
	CodeFunction       Code = "rdb.function"
	CodeAux            Code = "rdb.aux"
	CodeKeyCount       Code = "rdb.key-count"

	CodeEmptyList       Code = "list.empty"
	CodeEmptyListNode   Code = "list.empty-node"
	CodeNodeCount       Code = "quicklist.node-count"
	CodeSpelling        Code = "listpack.backlen-spelling"
	CodeEmptyValue      Code = "value.empty"
	CodeDuplicateMember Code = "value.duplicate-member"
	CodeOrder           Code = "zset.order"
	CodeOldZipmap       Code = "zipmap.old-count"
	CodeStreamOrder     Code = "stream.order"
	CodeStreamLength    Code = "stream.length"
	CodeEmptyStreamNode Code = "stream.empty-node"

	CodeBlobUnknown  Code = "blob.unknown"
	CodeDumpChecksum Code = "dump.checksum"
	CodeDumpFooter   Code = "dump.footer"

	CodeStrict           Code = "policy.strict"
	CodeMaxAge           Code = "policy.max-age"
	CodeMinKeys          Code = "policy.min-keys"
	CodeServer           Code = "policy.redis"
	CodeSignatureMissing Code = "signature.missing"
	CodeSignatureInvalid Code = "signature.invalid"
	CodeSignatureName    Code = "signature.name"
	CodeSignaturePartial Code = "signature.partial"
)

// IsLZF reports whether a code is of a string that does not decompress.
func IsLZF(code Code) bool { return strings.HasPrefix(string(code), "lzf.") }
