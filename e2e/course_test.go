package e2e_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
)

var (
	// A lesson is a block of commands. A text block right after it has lines that they print.
	lesson       = regexp.MustCompile("(?m)^```sh\n((?:[^`\n].*\n)+)```\n(?:\n```text\n((?:[^`\n].*\n)+)```\n)?")
	quotedPython = regexp.MustCompile("(?ms)^```python\n(.*?)^```$")
)

func coursePage(name string) string { return filepath.Join("../docs/course", name) }

// A classroom is a folder that starts empty, and a home directory that has the checkout as ~/byzlab.
type classroom struct{ folder, home string }

// newClassroom returns one that is set up as the course's first page says.
func newClassroom() classroom {
	GinkgoHelper()
	needPrograms("python3")
	room := classroom{folder: openTempDir(), home: openTempDir()}
	Expect(os.Symlink(checkout, filepath.Join(room.home, "byzlab"))).To(Succeed())
	room.follow("README.md")
	return room
}

// shell prepares commands. It prefers the system's Python, which starts faster than a wrapper.
func (c classroom) shell(commands string) *exec.Cmd {
	return withEnv(in(c.folder, "bash", "-euc", commands),
		"HOME="+c.home, "PATH="+binaries+":/usr/bin:"+os.Getenv("PATH"))
}

func (c classroom) read(name string) string { return textOf(filepath.Join(c.folder, name)) }

// follow types a page's commands, and expects the exit codes and the output that it shows.
func (c classroom) follow(page string) {
	GinkgoHelper()
	text := textOf(coursePage(page))
	lessons := lesson.FindAllStringSubmatch(text, -1)
	Expect(lessons).To(HaveLen(strings.Count(text, "```sh")), "a block of commands would be passed over")
	for _, found := range lessons {
		commands, shown := found[1], found[2]
		printed := succeed(c.shell(checkingCodes(commands))).Out.Contents()
		Expect(string(printed)).To(MatchRegexp(excerpt(shown)), "%s shows:\n%s", page, shown)
	}
}

// excerpt returns a pattern for output that has some whole lines in order. In those, … stands for any text.
func excerpt(lines string) string {
	pattern := "(?m)"
	for line := range strings.Lines(lines) {
		pattern += "(?s:.*)^" + strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*")
	}
	return pattern
}

// A breach is the violation that a chapter's campaign must find.
type breach struct {
	out             string // the campaign's directory
	property, cause string
	fault           string   // the kind that the shrunk experiment has
	story           []string // what the chapter says that the report shows
}

func (c classroom) expectBreach(b breach) {
	GinkgoHelper()
	type violation struct{ Property, Cause string }
	var result struct{ Violations []violation }
	Expect(json.Unmarshal([]byte(c.read(b.out+"/result.json")), &result)).To(Succeed())
	Expect(result.Violations).To(ContainElement(violation{b.property, b.cause}))

	shrunk := c.read(b.out + "/violations/mine-" + b.property + "-" + b.cause + ".yaml")
	Expect(shrunk).To(ContainSubstring("{kind: %s,", b.fault))
	report := c.read(b.out + "/report.html")
	for _, words := range b.story {
		Expect(strings.Contains(report, words)).To(BeTrue(), "the report does not say %q", words)
	}
}

var _ = Describe("The course", Ordered, ContinueOnFailure, func() {
	var room classroom
	BeforeAll(func() { room = newClassroom() })

	DescribeTable("breaks and repairs its protocol",
		func(page string, promised breach) {
			room.follow(page)
			room.expectBreach(promised)
		},
		func(page string, _ breach) string { return "in " + page },
		Entry(nil, "1-flooding.md", breach{
			out: "1", property: "safety", cause: "one-router", fault: "tamper",
			story: []string{"r3 changed", "rejects it: duplicate"},
		}),
		Entry(nil, "2-signatures.md", breach{
			out: "2", property: "liveness", cause: "one-router", fault: "tamper",
			story: []string{"r2 changed", "rejects it: duplicate", "rejects it: bad-signature"},
		}),
		Entry(nil, "3-distance-vectors.md", breach{
			out: "3", property: "liveness", cause: "lure", fault: "impersonate",
			story: []string{"r2 → r7"},
		}),
		Entry(nil, "4-source-routes.md", breach{
			out: "4", property: "liveness", cause: "one-router", fault: "drop",
			story: []string{"drops a packet, in attempt 4"},
		}),
		Entry(nil, "5-faulty-link.md", breach{
			out: "5", property: "accuracy", cause: "framing", fault: "frame",
			story: []string{"signs a false accusation", "SUSPECT 1", "accuses r3"},
		}),
	)

	It("ends with a protocol that keeps all four promises in the default search", func() {
		Expect(room.read("campaign.yaml")).NotTo(MatchRegexp("adversary|topologies|traffic"))
		var result struct {
			Violations []json.RawMessage
			Protocols  []struct{ Applied map[string]float64 }
		}
		Expect(json.Unmarshal([]byte(room.read("5-default/result.json")), &result)).To(Succeed())
		Expect(result.Violations).To(BeEmpty())
		Expect(result.Protocols).To(HaveLen(1))
		for _, property := range []string{"liveness", "safety", "detection", "accuracy"} {
			Expect(result.Protocols[0].Applied[property]).To(BeNumerically(">", 0.8), property)
		}
	})

	It("quotes its programs as they are", func() {
		var source string
		programs, _ := filepath.Glob(coursePage("*.py"))
		for _, path := range programs {
			source += textOf(path)
		}
		chapters, _ := filepath.Glob(coursePage("[0-9]*.md"))
		Expect(chapters).To(HaveLen(5))
		for _, chapter := range chapters {
			quotes := quotedPython.FindAllStringSubmatch(textOf(chapter), -1)
			Expect(quotes).NotTo(BeEmpty(), chapter)
			for _, quote := range quotes {
				Expect(strings.Contains(source, quote[1])).To(BeTrue(), "%s quotes:\n%s", chapter, quote[1])
			}
		}
	})
})
