package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strings"
)

// importActive goes on the line of the package clause, so that no other line moves.
const importActive = `; import plantedActive "byzlab/` + home + `/active"`

// A source is a Go file that bugs are woven into.
type source struct {
	path, text string // the path is relative to the checkout
	file       *token.File
	clauseEnd  int // the offset at which the package clause ends
	functions  []function
}

// A function is the inside of an outermost function's braces.
type function struct {
	start, end int // offsets
	hasResults bool
}

// A splice replaces the text between two offsets.
type splice struct {
	start, end int
	text       string
}

func parseSource(path, text string) (*source, error) {
	files := token.NewFileSet()
	syntax, err := parser.ParseFile(files, path, text, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	s := &source{path: path, text: text, file: files.File(syntax.Pos())}
	s.clauseEnd = s.file.Offset(syntax.Name.End())
	ast.Inspect(syntax, func(node ast.Node) (descend bool) {
		switch f := node.(type) {
		case *ast.FuncDecl:
			s.addFunction(f.Type, f.Body)
		case *ast.FuncLit:
			s.addFunction(f.Type, f.Body)
		default:
			return true
		}
		return false
	})
	return s, nil
}

func (s *source) addFunction(signature *ast.FuncType, body *ast.BlockStmt) {
	s.functions = append(s.functions, function{
		start:      s.file.Offset(body.Lbrace) + 1,
		end:        s.file.Offset(body.Rbrace),
		hasResults: signature.Results.NumFields() > 0,
	})
}

// weave returns the file with all its bugs. Each function that a bug changes begins with a changed copy of its body,
// which runs in place of the rest while that bug is active.
func (s *source) weave(bugs []bug) (string, error) {
	branches := map[function]string{}
	for _, b := range bugs {
		changes, err := s.locate(b.Edits)
		if err != nil {
			return "", fmt.Errorf("bug %s: %w", b.Name, err)
		}
		for f, splices := range changes {
			branches[f] += s.branch(b.Name, f, splices)
		}
	}
	if len(branches) == 0 {
		return s.text, nil
	}
	insertions := []splice{{s.clauseEnd, s.clauseEnd, importActive}}
	for f, text := range branches {
		insertions = append(insertions, splice{f.start, f.start, text + s.lineDirective(s.path, f)})
	}
	return s.apply(0, len(s.text), insertions), nil
}

// locate finds the edits that are for this file, by function.
func (s *source) locate(edits []edit) (map[function][]splice, error) {
	changes := map[function][]splice{}
	for _, e := range edits {
		if e.File != s.path {
			continue
		}
		if n := strings.Count(s.text, e.Old); n != 1 {
			return nil, fmt.Errorf("%s has %q %d times, not once; mend the edit", s.path, e.Old, n)
		}
		start := strings.Index(s.text, e.Old)
		end := start + len(e.Old)
		i := slices.IndexFunc(s.functions, func(f function) bool { return f.start <= start && end <= f.end })
		if i < 0 {
			return nil, fmt.Errorf("in %s, %q is not inside one function's body; shorten it", s.path, e.Old)
		}
		f := s.functions[i]
		if slices.ContainsFunc(changes[f], func(other splice) bool { return other.start < end && start < other.end }) {
			return nil, fmt.Errorf("in %s, %q overlaps another edit; join them", s.path, e.Old)
		}
		changes[f] = append(changes[f], splice{start, end, e.New})
	}
	return changes, nil
}

func (s *source) branch(name string, f function, splices []splice) string {
	body := s.lineDirective(s.path+"@"+name, f) + s.apply(f.start, f.end, splices)
	if !f.hasResults {
		body += "\nreturn"
	}
	return fmt.Sprintf("\nif plantedActive.Bug == %q {%s\n}\n", name, body)
}

// lineDirective makes the compiler's errors and the stacks of panics give a name, and the function's true lines.
func (s *source) lineDirective(name string, f function) string {
	return fmt.Sprintf("/*line %s:%d*/", name, s.file.Line(s.file.Pos(f.start)))
}

// apply returns the text between two offsets, with some splices made in it.
func (s *source) apply(start, end int, splices []splice) string {
	slices.SortFunc(splices, func(a, b splice) int { return a.start - b.start })
	var out strings.Builder
	for _, next := range splices {
		out.WriteString(s.text[start:next.start])
		out.WriteString(next.text)
		start = next.end
	}
	out.WriteString(s.text[start:end])
	return out.String()
}
