package cli_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
)

const tamperingRelay = relayLine + "faults: [{kind: tamper, router: a}]\n"

func TestAReportShowsWhatALiarChangedInAProgramsPacket(t *testing.T) {
	t.Parallel()
	r, dir := runRelay(t, tamperingRelay, "")
	r.expect(t, 1)
	page := read(t, dir, "report.html")
	expectInOrder(t, page, "ROUTE 1 · P1", "&#34;destination&#34;: </i>&#34;d&#34;", "▲ P2", "<mark>",
		"a changed <code>payload</code> from", "What corrupt routers changed or made", "What the program sent")
	call(t, "report", dir).expect(t, 0)
	if read(t, dir, "report.html") != page {
		t.Error("the report from the stored trace differs")
	}
}

func TestAnHonestProgramsPacketsAreNoLies(t *testing.T) {
	t.Parallel()
	_, dir := runRelay(t, relayLine+"faults: [{kind: delay, router: a, by: 1ms}]", "")
	page := read(t, dir, "report.html")
	if !strings.Contains(page, "What the program sent") || strings.Contains(page, "What corrupt routers changed") {
		t.Error("the page lacks the packets, or calls one that was only held a lie")
	}
}

func TestAProgramsPacketsStayTextAndStaySmall(t *testing.T) {
	t.Parallel()
	many := strings.Replace(relayLine, "messages: 3", "messages: 100", 1)
	_, dir := runRelay(t, many, `if event == "accept":
    e["message"].update({"</code><img src=x>": "<script>alert(1)</script>\u202e", "long": "x" * 30000})
    e["message"][str(e["now"])] = list(range(3000))`)
	page := read(t, dir, "report.html")
	expectInOrder(t, page, "&lt;img src=x&gt;", "&lt;script&gt;alert(1)", `\u202e`, "(30000 bytes, #", "more, #")
	if strings.Contains(page, "<img src=x") || strings.Contains(page, "<script>alert") || len(page) > 200<<10 {
		t.Errorf("the page has the program's markup, or too many bytes: %d", len(page))
	}
}

func TestAReportShowsAProgramsFailureWithItsEventAndLog(t *testing.T) {
	t.Parallel()
	_, dir := runRelay(t, relayLine, `if event == "packet": raise KeyError("<b>oops</b>")`)
	expectInOrder(t, read(t, dir, "report.html"), "The program failed", "router a failed on the packet event from s",
		"The event:", "&#34;payload&#34;", "Traceback", "KeyError: &#39;&lt;b&gt;oops")
}

func TestWiresharkShowsAProgramsFields(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("tshark"); err != nil || testing.Short() {
		t.Skip("it needs tshark, which is slow to start")
	}
	_, dir := runRelay(t, relayLine, `if event == "accept": e["message"]["colour"] = "grün"`, "--pcap")
	decoded, err := exec.CommandContext(t.Context(), "tshark", "-X", "lua_script:"+filepath.Join(dir, "byzlab.lua"),
		"-r", filepath.Join(dir, "packets.pcapng"), "-Y", `json.path_with_value == "/colour:grün" && !byzlab.malformed`,
		"-T", "fields", "-e", "byzlab.message", "-e", "json.key").Output()
	testkit.Must(t, err)
	if got := string(decoded); strings.Count(got, "\n") != 6 || !strings.Contains(got, "3\tid,source,destination") {
		t.Errorf("want the fields of three messages on two links, but got\n%s", got)
	}
}

func TestAReportShowsALieInAProgramsControlPacket(t *testing.T) {
	t.Parallel()
	lying := strings.Replace(relayLine, "[[s, a]", "[[x, s], [s, a]", 1) +
		"faults: [{kind: tamper, router: x, packets: control, field: hops, value: zero}]"
	r, dir := runRelay(t, lying, `described["proactive"] = True
if event == "start" and e["router"] == "x":
    say(do="send", to="s", packet={"hops": 7})
if event == "packet" and "hops" in e["packet"]:
    say(do="done")
    handled = True
if event == "packet" and start["router"] == "d":
    say(do="done")
    handled = True`)
	r.expect(t, 1, "liveness is violated")
	expectInOrder(t, read(t, dir, "report.html"),
		"<h3>Control packets", "<mark>0</mark>", "x changed <code>hops</code> from <code>7</code> to <code>0</code>")
}
