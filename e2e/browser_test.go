package e2e_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
)

// A tab is a page in headless Chromium. It records the page's requests, and its errors and log messages.
type tab struct {
	ctx                  context.Context
	mutex                sync.Mutex
	requests, complaints []string
}

// hear records a browser event. chromedp dictates the type of its argument.
func (t *tab) hear(event any) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		t.requests = append(t.requests, e.Request.URL)
	case *log.EventEntryAdded:
		t.complaints = append(t.complaints, e.Entry.Text)
	case *runtime.EventExceptionThrown, *runtime.EventConsoleAPICalled, *page.EventJavascriptDialogOpening:
		t.complaints = append(t.complaints, fmt.Sprintf("%+v", e))
	}
}

func (t *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	GinkgoHelper()
	Expect(chromedp.Do(t.ctx, steps...)).To(Succeed())
}

// ask evaluates a JavaScript expression in the page.
func ask[T bool | int | string](t *tab, expression string) T {
	GinkgoHelper()
	answer, err := chromedp.Run(t.ctx, chromedp.Evaluate[T](expression))
	Expect(err).NotTo(HaveOccurred())
	return answer
}

// visible counts the displayed elements that match a CSS selector.
func (t *tab) visible(selector string) int {
	GinkgoHelper()
	matching := `[...document.querySelectorAll(` + strconv.Quote(selector) + `)]`
	return ask[int](t, matching+`.filter(e => getComputedStyle(e).display !== "none").length`)
}

func (t *tab) heard() (requests, complaints []string) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.requests, t.complaints
}

var _ = Describe("A report in Chromium", Ordered, func() {
	var browser context.Context
	BeforeAll(func() {
		needPrograms("chromium")
		options := append(chromedp.DefaultExecAllocatorOptions[:],
			chromedp.ExecPath("chromium"),
			chromedp.NoSandbox,
			chromedp.WindowSize(1200, 1400),
			chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"),
		)
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		DeferCleanup(cancel)
		allocator, free := chromedp.NewExecAllocator(ctx, options...)
		DeferCleanup(free)
		var quit context.CancelFunc
		browser, quit = chromedp.NewContext(allocator)
		DeferCleanup(quit)
		Expect(chromedp.Do(browser)).To(Succeed())
	})

	// open runs a command and opens its report.
	// After the spec, the page must have requested nothing but itself, and logged nothing.
	open := func(args ...string) *tab {
		GinkgoHelper()
		dir := filepath.Join(openTempDir(), "out")
		session := start(in("", orchestratorBinary, append(args, "--backend", "sim", "--out", dir)...))
		Expect(session.Wait(patience).ExitCode()).To(BeNumerically("<", 2))
		ctx, closeTab := chromedp.NewContext(browser)
		DeferCleanup(closeTab)
		t := &tab{ctx: ctx}
		address := "file://" + dir + "/report.html"
		Expect(chromedp.Listen(ctx, t.hear)).To(Succeed())
		t.do(chromedp.Navigate(address))
		DeferCleanup(func() {
			fits := ask[bool](t, "document.documentElement.scrollWidth <= innerWidth")
			Expect(fits).To(BeTrue(), "the page scrolls sideways")
			requests, complaints := t.heard()
			Expect(requests).To(ConsistOf(address))
			Expect(complaints).To(BeEmpty())
		})
		return t
	}

	It("has a slider, a player, zoom, paths and charts that work", func() {
		t := open("run", example("collusion.yaml"))
		const (
			accused = ".panel > .map .accused"
			used    = ".panel > .map .used"
			fired   = ".panel > .map .fired"
			now     = `document.getElementById("now").value`
		)
		Expect([]int{t.visible(accused), t.visible(used), t.visible(fired)}).To(Equal([]int{1, 10, 2}))
		Expect(ask[string](t, now)).To(HavePrefix("Whole run: 624 data packets"))

		t.do(chromedp.Focus(chromedp.CSS("#time")), chromedp.KeyEvent(kb.Home))
		Expect([]int{t.visible(accused), t.visible(used), t.visible(fired)}).To(Equal([]int{0, 3, 0}))
		t.do(chromedp.Click(chromedp.CSS("#play")))
		Eventually(func() int { return t.visible(accused) }).Should(Equal(1))
		t.do(chromedp.Click(chromedp.CSS("#play")))
		Expect(ask[string](t, `document.getElementById("play").textContent`)).To(Equal("Play"))

		const width = `document.querySelector(".map").viewBox.baseVal.width`
		t.do(chromedp.Click(chromedp.CSS("#zoom-in")))
		Expect(ask[int](t, width)).To(Equal(500))
		t.do(chromedp.Click(chromedp.CSS("#zoom-out")))
		Expect(ask[int](t, width)).To(Equal(1000))

		Expect(t.visible(".path")).To(BeZero())
		t.do(chromedp.Click(chromedp.CSS("#paths button")))
		Expect(t.visible(".path")).To(Equal(1))
		t.do(chromedp.Click(chromedp.CSS("#stories summary")))
		Expect(t.visible("#stories details[open]")).To(BeZero())
	})

	DescribeTable("keeps users' names as text", func(protocol string) {
		const name = `</title></svg><img src=x onerror=alert(1)>`
		const other = `"><script>alert(2)</script>`
		t := open("run", write(fmt.Sprintf(`
topology: {links: [[s, %[1]q], [%[1]q, d], [s, %[2]q], [%[2]q, d]]}
protocol: %[3]s
flows: [{from: s, to: d, messages: 20}]
faults: [{kind: drop, router: %[1]q, probability: 50%%}]`, name, other, protocol)))
		Expect(ask[int](t, `document.querySelectorAll("img, script").length`)).To(Equal(1))
		Expect(ask[string](t, `document.body.innerText`)).To(ContainSubstring("drop by " + name))
	}, Entry("with an accusation", "br1"), Entry("in plots", "gtsr-offline"))

	It("shows a campaign's counterexamples", func() {
		t := open("campaign", write("{scenarios: 30, protocols: [akwk, br1]}"))
		Expect(t.visible("#counterexamples details[open] .chart .arrow")).To(BeNumerically(">", 0))
		command := ask[string](t, `document.querySelector(".command").innerText`)
		Expect(command).To(HavePrefix("orchestrator run violations/akwk-"))
	})

	It("would be caught asking for something, or failing", func() {
		ctx, closeTab := chromedp.NewContext(browser)
		DeferCleanup(closeTab)
		t := &tab{ctx: ctx}
		Expect(chromedp.Listen(ctx, t.hear)).To(Succeed())
		path := filepath.Join(openTempDir(), "page.html")
		Expect(os.WriteFile(path, []byte(`<img src="absent.png"><script>broken()</script>`), 0o644)).To(Succeed())
		t.do(chromedp.Navigate("file://" + path))
		requests, complaints := t.heard()
		Expect(requests).To(HaveLen(2))
		Expect(complaints).To(HaveLen(2))
	})
})
