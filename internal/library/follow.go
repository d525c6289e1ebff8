package library

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/yuin/gopher-lua/ast"
)

// What some server offers a library while it loads.
var (
	apis      = strings.Fields("redis server")
	apiFields = strings.Fields(`register_function log setresp LOG_DEBUG LOG_VERBOSE LOG_NOTICE LOG_WARNING
		REDIS_VERSION REDIS_VERSION_NUM VALKEY_VERSION VALKEY_VERSION_NUM SERVER_NAME`)
	globals = strings.Fields(`_G _VERSION assert bit cjson cmsgpack coroutine error getmetatable ipairs math next os pairs
		pcall rawequal rawget rawset select setmetatable string struct table tonumber tostring type unpack xpcall`)
	flags = strings.Fields("no-writes allow-oom allow-stale no-cluster allow-cross-slot-keys")
)

// A follower reads a library's statements for as long as each is sure to run.
type follower struct {
	locals    map[string]bool
	functions []string
	unsure    bool // code that was not followed may register more
	line      int
	err       error
}

func follow(statements []ast.Stmt) ([]string, error) {
	f := &follower{locals: map[string]bool{}}
	for _, s := range statements {
		if f.line = s.Line(); !f.statement(s) {
			return f.functions, f.err
		}
	}
	if f.err == nil && len(f.functions) == 0 && !f.unsure {
		return nil, errors.New("it registers no function")
	}
	return f.functions, f.err
}

func (f *follower) fail(problem string) {
	if f.err == nil {
		f.err = fmt.Errorf("line %d: %s", f.line, problem)
	}
}

// statement reports whether the next statement is sure to run.
func (f *follower) statement(s ast.Stmt) bool {
	switch s := s.(type) {
	case *ast.LocalAssignStmt:
		f.read(s.Exprs...)
		for _, name := range s.Names {
			f.locals[name] = true
		}
	case *ast.AssignStmt:
		f.read(s.Rhs...)
		f.assign(s.Lhs...)
	case *ast.FuncDefStmt:
		f.read(s.Name.Receiver)
		f.assign(s.Name.Func)
	case *ast.FuncCallStmt:
		f.read(s.Expr)
	default:
		return false
	}
	return true
}

func (f *follower) assign(targets ...ast.Expr) {
	for _, target := range targets {
		if name, ok := target.(*ast.IdentExpr); ok && !f.locals[name.Value] {
			f.fail("it sets the global " + quote(name.Value))
		}
		f.read(target)
	}
}

// read visits expressions, but no function's body, which runs only when called.
func (f *follower) read(expressions ...ast.Expr) {
	for _, e := range expressions {
		switch e := e.(type) {
		case *ast.IdentExpr:
			if !f.locals[e.Value] && !slices.Contains(apis, e.Value) && !slices.Contains(globals, e.Value) {
				f.fail(quote(e.Value) + " is not defined")
			}
		case *ast.AttrGetExpr:
			if field, ok := f.apiField(e); ok && !slices.Contains(apiFields, field) {
				f.fail("the server has no " + quote(field) + " while a library loads")
			}
			f.read(e.Object, e.Key)
		case *ast.FuncCallExpr:
			f.call(e)
		case *ast.TableExpr:
			for _, field := range e.Fields {
				f.read(field.Key, field.Value)
			}
		case *ast.ArithmeticOpExpr:
			f.operands(e.Lhs, e.Rhs)
		case *ast.StringConcatOpExpr:
			f.operands(e.Lhs, e.Rhs)
		case *ast.RelationalOpExpr:
			if e.Operator == "==" || e.Operator == "~=" {
				f.read(e.Lhs, e.Rhs)
			} else {
				f.operands(e.Lhs, e.Rhs)
			}
		case *ast.LogicalOpExpr:
			f.read(e.Lhs)
			f.unsure = true
		case *ast.UnaryMinusOpExpr, *ast.UnaryNotOpExpr, *ast.UnaryLenOpExpr:
			f.unsure = true
		}
	}
}

func (f *follower) operands(operands ...ast.Expr) {
	f.read(operands...)
	if slices.ContainsFunc(operands, is[*ast.FunctionExpr]) {
		f.fail("a function is used as an operand")
	}
}

// isAPI reports whether e names the server's table, and no local hides it.
func (f *follower) isAPI(e ast.Expr) bool {
	name, ok := e.(*ast.IdentExpr)
	return ok && !f.locals[name.Value] && slices.Contains(apis, name.Value)
}

func (f *follower) apiField(e ast.Expr) (field string, ok bool) {
	if get, ok := e.(*ast.AttrGetExpr); ok && f.isAPI(get.Object) {
		return literal(get.Key)
	}
	return "", false
}

func (f *follower) call(e *ast.FuncCallExpr) {
	f.read(e.Func, e.Receiver)
	f.read(e.Args...)
	if f.isAPI(e.Receiver) {
		f.fail("the server's " + quote(e.Method) + " is called as a method")
	}
	if field, _ := f.apiField(e.Func); field != "register_function" || len(e.Args) > 0 && spreads(e.Args[len(e.Args)-1]) {
		f.unsure = true
		return
	}
	switch {
	case len(e.Args) == 2:
		f.register(e.Args[0], e.Args[1])
	case len(e.Args) != 1 || isScalar(e.Args[0]):
		f.fail("register_function takes a name and a function, or a table")
	default:
		f.registerTable(e.Args[0])
	}
}

func (f *follower) registerTable(argument ast.Expr) {
	table, ok := argument.(*ast.TableExpr)
	if !ok {
		f.unsure = true
		return
	}
	var name, callback ast.Expr
	for _, field := range table.Fields {
		key, ok := literal(field.Key)
		if !ok && field.Key != nil {
			f.unsure = true
			return
		}
		switch strings.ToLower(key) {
		case "function_name":
			name = field.Value
		case "callback":
			callback = field.Value
		case "flags":
			f.checkFlags(field.Value)
		case "description":
		default:
			f.fail("register_function has no argument " + quote(key))
		}
	}
	f.register(name, callback)
}

func (f *follower) checkFlags(value ast.Expr) {
	if table, ok := value.(*ast.TableExpr); ok {
		for _, field := range table.Fields {
			if flag, ok := literal(field.Value); ok && field.Key == nil && !slices.Contains(flags, strings.ToLower(flag)) {
				f.fail("there is no flag " + quote(flag))
			}
		}
	}
}

func (f *follower) register(named, callback ast.Expr) {
	switch name, ok := literal(named); {
	case named == nil || callback == nil || isScalar(callback):
		f.fail("register_function lacks a name or a function")
	case !ok:
		f.unsure = true
	case !validName.MatchString(name):
		f.fail(quote(name) + " cannot name a function")
	case slices.Contains(f.functions, name):
		f.fail("the function " + quote(name) + " is registered twice")
	default:
		f.functions = append(f.functions, name)
	}
}

func literal(e ast.Expr) (string, bool) {
	if s, ok := e.(*ast.StringExpr); ok {
		return s.Value, true
	}
	return "", false
}

// isScalar reports whether e is sure to be neither a table nor a function.
func isScalar(e ast.Expr) bool {
	return is[ast.ConstExpr](e) || is[*ast.RelationalOpExpr](e) || is[*ast.UnaryNotOpExpr](e)
}

// spreads reports whether a last argument may stand for any number of values.
func spreads(e ast.Expr) bool { return is[*ast.FuncCallExpr](e) || is[*ast.Comma3Expr](e) }

func is[T ast.Expr](e ast.Expr) bool {
	_, ok := e.(T)
	return ok
}
