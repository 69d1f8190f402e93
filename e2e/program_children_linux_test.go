package e2e_test

import (
	"os"
	"path/filepath"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gexec"
)

// breeder is a program that starts children which are hard to end, and writes down their ids and its own.
// It ignores the end of its input. With an argument, it never answers a message.
const breeder = `
trap '' HUP INT TERM PIPE
env -i sleep 600 &
echo $! >>pids
setsid sleep 600 &
echo $! $$ >>pids
while read -r event; do
	case $event in
	*'"hello"'*) echo '{"do": "describe", "name": "breeder", "claims": ["safety"]}' ;;
	*'"accept"'*) [ $# = 0 ] || { touch stuck; exec sleep 600; } ;;
	esac
	echo '{"do": "done"}'
done
exec sleep 600
`

var _ = Describe("The processes of a program", func() {
	// The message comes once both routers have started. It is never delivered, so the run needs an end.
	const experiment = `
topology: {links: [[s, d]]}
protocol: breeder
flows: [{from: s, to: d, messages: 1, start: 1ms}]
duration: 200ms
`

	launch := func(backend, command string) (*gexec.Session, string) {
		run := runCommand(write(experiment), backend, "--program", command)
		Expect(os.WriteFile(filepath.Join(run.Dir, "breeder.sh"), []byte(breeder), 0o644)).To(Succeed())
		return start(run), run.Dir
	}
	// alive leaves out a process that has ended, but that nobody has waited for yet.
	alive := func(dir string) (pids []string) {
		for pid := range strings.FieldsSeq(textOf(filepath.Join(dir, "pids"))) {
			if command, _ := os.ReadFile("/proc/" + pid + "/cmdline"); len(command) > 0 {
				pids = append(pids, pid)
			}
		}
		return pids
	}

	for _, backend := range []string{"sim", "process"} {
		It("end with a run on "+backend, func() {
			session, dir := launch(backend, "sh breeder.sh")
			Expect(finish(session).Accepted).To(Equal(1))
			Expect(alive(dir)).To(BeEmpty())
		})

		It("end when the orchestrator is killed on "+backend, func() {
			session, dir := launch(backend, "sh breeder.sh stuck")
			stuck := filepath.Join(dir, "stuck")
			Eventually(stuck).Should(BeAnExistingFile())
			Expect(len(alive(dir))).To(BeNumerically(">=", 6))
			session.Kill()
			Eventually(alive).WithArguments(dir).Should(BeEmpty())
		})
	}
})
