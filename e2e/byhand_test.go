package e2e_test

import (
	"fmt"
	"net/netip"
	"os"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"github.com/onsi/gomega/gexec"

	"byzlab/internal/node/udp"
)

var _ = Describe("Routers started by hand", func() {
	It("deliver from their config and key files, and deliver again for a restarted source", func() {
		dir := openTempDir()
		path := write(`
topology: {links: [[s, a], [a, d]]}
protocol: br2
flows: [{from: s, to: d, messages: 3}]`)
		succeed(in(dir, orchestratorBinary, "provision", path, "--out", "lab", "--listen", freePorts(3)))
		// router starts with the config of one router and the keys of another, each given by its number.
		router := func(config, keys string) *gexec.Session {
			configFile := "lab/router-" + config + ".yaml"
			keyFile := "lab/router-" + keys + ".keys"
			return start(in(dir, routerBinary, "--config", configFile, "--keys", keyFile))
		}
		relay := router("1", "1")
		destination := router("2", "2")
		Eventually(relay.Out).Should(gbytes.Say(`"start"`))
		Eventually(destination.Out).Should(gbytes.Say(`"start"`))
		for range 2 {
			source := router("0", "0")
			Eventually(destination.Out).Should(gbytes.Say(`"deliver".*"message":3`))
			Eventually(source.Out).Should(gbytes.Say(`"event":"ack".*"seq":3`))
			Eventually(source.Terminate()).Should(gexec.Exit(0))
		}

		impostor := router("0", "1")
		Eventually(impostor).Should(gexec.Exit(2))
		Expect(impostor.Err).To(gbytes.Say(`not the keys of router "s"`))
	})
})

// freePorts finds consecutive free ports on loopback, and returns the address of the first.
// They lie below the range that the kernel hands out.
func freePorts(count int) string {
	free := 0
	for port := 20000 + os.Getpid()%5000; port < 30000; port++ {
		address := netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port))
		socket, err := udp.Listen(address)
		if err != nil {
			free = 0
			continue
		}
		socket.Close()
		free++
		if free == count {
			return fmt.Sprintf("127.0.0.1:%d", port-count+1)
		}
	}
	Fail("no free ports")
	return ""
}
