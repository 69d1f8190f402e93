package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
)

var (
	// A comment before a block says why it cannot run here. Its commands and flags must still exist.
	codeBlock      = regexp.MustCompile("(?ms)^(<!-- not run by the manual's test: [^\n]+ -->\n)?```(sh|go)\n(.*?)^```$")
	expectedCode   = regexp.MustCompile(`(?m)^(.+?) +# exits with (\d)$`)
	ourCommand     = regexp.MustCompile(`(?m)^(?:sudo )?(orchestrator [^#|\n]*)`)
	markdownLink   = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]+))?\)`)
	markdownTitle  = regexp.MustCompile(`(?m)^#+ (.*)$`)
	unfitForAnchor = regexp.MustCompile(`[^\pL\pN -]`)
)

// prelude stands in for the checkout, so that a page leaves nothing in it.
const prelude = `set -eu -o pipefail
trap 'echo "line $LINENO failed: $BASH_COMMAND" >&2' ERR
trap 'for job in $(jobs -p); do kill "$job"; done; wait; orchestrator down >/dev/null 2>&1 || true' EXIT
sudo() { "$@"; }
go() { if [ -e go.mod ]; then command go "$@"; else command go -C "$CHECKOUT" "$@"; fi; }
`

func pages() []string {
	paths, _ := filepath.Glob("../docs/*.md")
	return append(paths, "../README.md")
}

func textOf(path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		Fail(err.Error())
	}
	return string(text)
}

// script returns a page's shell blocks, one after the other.
func script(page string) (lines string) {
	for _, block := range codeBlock.FindAllStringSubmatch(textOf(page), -1) {
		if block[2] == "sh" && block[1] == "" {
			lines += expectedCode.ReplaceAllString(block[3], `code=0; $1 || code=$$?; [ "$$code" = $2 ]`)
		} else if block[2] == "sh" {
			for _, command := range ourCommand.FindAllStringSubmatch(block[3], -1) {
				lines += command[1] + " --help >/dev/null\n"
			}
		}
	}
	return lines
}

var _ = Describe("The manual", func() {
	for _, page := range pages() {
		lines := script(page)
		if lines == "" {
			continue
		}
		It("has commands that work in "+filepath.Base(page), func() {
			needDocker()
			if runtime.GOOS != "linux" || (os.Geteuid() != 0 && strings.Contains(lines, "orchestrator exec")) {
				Skip("it needs Linux, and root to enter a router's network")
			}
			for _, program := range []string{"ping", "iperf3", "tshark", "patch"} {
				if strings.Contains(lines, program+" ") {
					needPrograms(program)
				}
			}
			dir := openTempDir()
			for _, name := range []string{"experiments", "docs"} {
				Expect(os.Symlink(filepath.Join(checkout, name), filepath.Join(dir, name))).To(Succeed())
			}
			succeed(withEnv(in(dir, "bash", "-c", prelude+lines), "CHECKOUT="+checkout, "TMPDIR="+dir, "GOBIN="+dir+"/bin",
				fmt.Sprintf("PATH=%s/bin:%s:%s", dir, binaries, os.Getenv("PATH"))))
		})
	}

	It("quotes the example's code as it is", func() {
		var source string
		for _, pattern := range []string{"../docs/flood/*.go", "../docs/flood/cmd/*/*.go"} {
			paths, _ := filepath.Glob(pattern)
			for _, path := range paths {
				source += textOf(path)
			}
		}
		quoted := 0
		for _, block := range codeBlock.FindAllStringSubmatch(textOf("../docs/own-protocol.md"), -1) {
			if block[2] == "go" {
				quoted++
				Expect(strings.Contains(source, block[3])).To(BeTrue(), block[3])
			}
		}
		Expect(quoted).To(BeNumerically(">", 3))
	})

	It("has links that lead somewhere, and lists each page in the README", func() {
		for _, page := range pages() {
			Expect(textOf("../README.md") + "(docs/README.md)").To(ContainSubstring("(docs/%s)", filepath.Base(page)))
			for _, link := range markdownLink.FindAllStringSubmatch(textOf(page), -1) {
				target := page
				if link[1] != "" {
					target = filepath.Join(filepath.Dir(page), link[1])
				}
				if Expect(target).To(BeAnExistingFile(), page); link[2] == "" {
					continue
				}
				var anchors []string
				for _, title := range markdownTitle.FindAllStringSubmatch(textOf(target), -1) {
					anchors = append(anchors, strings.ReplaceAll(unfitForAnchor.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-"))
				}
				Expect(anchors).To(ContainElement(link[2]), "%s links to %s", page, target)
			}
		}
	})
})
