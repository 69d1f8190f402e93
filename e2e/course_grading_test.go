package e2e_test

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gexec"
)

// solution returns the last chapter's protocol as one file, with one piece of text replaced by another.
func solution(old, replacement string) string {
	GinkgoHelper()
	base, _, _ := strings.Cut(textOf(coursePage("source_routes.py")), "if __name__")
	last := strings.Replace(textOf(coursePage("faulty_link.py")), "from source_routes import", "#", 1)
	Expect(base + last).To(ContainSubstring(old))
	return strings.Replace(base+last, old, replacement, 1)
}

// grade hands in one file, grades its folder, and returns the row of grades.csv.
func (c classroom) grade(name, program, flags string) []string {
	GinkgoHelper()
	dir := openTempDir()
	path := filepath.Join(dir, "handed in", name)
	Expect(os.MkdirAll(filepath.Dir(path), 0o755)).To(Succeed())
	Expect(os.WriteFile(path, []byte(program), 0o644)).To(Succeed())
	command := c.shell(`python3 grade.py "$DIR/handed in" --out "$DIR/the grades" --scenarios 10 ` + flags)
	command.Env = append(command.Env, "DIR="+dir)
	succeed(command)

	rows, err := csv.NewReader(strings.NewReader(textOf(dir + "/the grades/grades.csv"))).ReadAll()
	Expect(err).NotTo(HaveOccurred())
	Expect(rows).To(HaveLen(2))
	return rows[1]
}

var _ = Describe("The course's grading", Ordered, ContinueOnFailure, func() {
	const (
		delivery = "self.deliver(message)"
		claims   = `claims=["liveness", "safety", "detection", "accuracy"]`
	)
	var room classroom
	BeforeAll(func() {
		room = newClassroom()
		room.follow("grading.md")
	})

	It("leaves a report to hand back", func() {
		Expect(filepath.Join(room.folder, "grades/ada/search/report.html")).To(BeARegularFile())
		Expect(filepath.Join(room.folder, "grades/Ben O'Neil.py/exam/report.html")).To(BeARegularFile())
	})

	DescribeTable("fails a submission that",
		func(old, replacement, reason string) {
			row := room.grade("eve.py", solution(old, replacement), "")
			Expect(row).To(HaveExactElements("eve.py", "FAIL", HavePrefix(reason)))
		},
		Entry("crashes", delivery, "1 / 0", "exam: violates termination (program-exit)"),
		Entry("hangs", delivery, "while True: pass", "exam: violates termination (no-answer)"),
		Entry("has a syntax error", delivery, "if", "does not start: SyntaxError"),
		Entry("exits at once, with 0", "run(FaultyLink)", "pass", "does not start"),
		Entry("takes a built-in protocol's name", `name="mine"`, `name="br2"`, "does not start"),
		Entry("claims too little", `, "accuracy"]`, "]", "exam: does not claim or show accuracy"),
		Entry("delivers nothing", delivery, "pass", "exam: violates liveness"),
		Entry("accepts nothing", "self.attempts = 0", "self.set_ready(False)", "exam: violates liveness"),
		Entry("accuses nobody", "self.accuse_link(near, far, [attempt])", "pass", "exam: violates detection"),
		Entry("passes the exam, but checks no signature",
			"class SourceRoutes(byzlab.Router):", "class SourceRoutes(byzlab.Router):\n    verify = lambda *_: True",
			"search: violates"),
	)

	It("fails flooding that claims everything", func() {
		program := strings.Replace(room.read("protocol.py"), `claims=["liveness", "safety"]`, claims, 1)
		Expect(program).To(ContainSubstring(claims))
		row := room.grade("eve.py", program, "")
		Expect(row).To(HaveExactElements("eve.py", "FAIL", HavePrefix("exam: accusations is 0")))
	})

	It("gives a slow protocol no more time for asking", func() {
		slow := solution("2 * self.delta", "50 * self.delta")
		program := strings.Replace(slow, claims, claims+", deltas_per_hop=50", 1)
		Expect(room.grade("eve.py", program, "")).To(HaveExactElements("eve.py", "FAIL", HavePrefix("exam: violates")))
	})

	It("passes a sound protocol, whatever it and its file are called", func() {
		const name = `-Zoë "Z" O'Neil; $(exit 1).py`
		row := room.grade(name, solution(`name="mine"`, `name="null"`), "")
		Expect(row).To(HaveExactElements("'"+name, "PASS", "the exam and 10 scenarios"))
	})

	It("leaves to the teacher what it cannot decide", func() {
		sound := solution(delivery, delivery)
		Expect(room.grade("eve.zip", sound, "")).To(ContainElement("CHECK"))
		Expect(room.grade("eve/main.py", sound, "")).To(ContainElement("the folder has no protocol.py"))
		Expect(room.grade("eve.py", "while True: pass", "--seconds 1")).
			To(HaveExactElements("eve.py", "CHECK", "not finished in 1 s"))
	})

	It("fails no student for a mistake in the teacher's test", func() {
		own := newClassroom()
		succeed(own.shell(`cp ~/byzlab/docs/course/*.yaml . && echo 'seeed: 2' >> exam.yaml`))
		row := own.grade("eve.py", solution(delivery, delivery), "")
		Expect(row).To(HaveExactElements("eve.py", "CHECK", ContainSubstring("seeed")))
	})

	It("does not overwrite earlier grades", func() {
		session := start(room.shell("python3 grade.py submissions"))
		Eventually(session).Should(gexec.Exit(1))
		Expect(string(session.Err.Contents())).To(ContainSubstring("grades exists"))
	})
})
