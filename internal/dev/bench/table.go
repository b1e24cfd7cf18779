package main

import (
	"fmt"
	"log"
	"slices"
	"strings"
)

// figures are one round's, by benchmark and unit, such as "Decoder ns/op".
type figures map[string]float64

// rounds give each figure, and each ratio within a round, as the median.
type rounds []figures

func (r rounds) median(of func(figures) float64) float64 {
	values := make([]float64, len(r))
	for i, f := range r {
		values[i] = of(f)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func (r rounds) get(name string) float64 {
	return r.median(func(f figures) float64 { return f.need(name) })
}

func (r rounds) ratio(a, b string) float64 {
	return r.median(func(f figures) float64 { return f.need(a) / f.need(b) })
}

func (f figures) need(name string) float64 {
	value, measured := f[name]
	if !measured {
		log.Fatalf("%s was not measured", name)
	}
	return value
}

// A row is one line of the table.
type row struct {
	what, measured, baseline, ratio string
	// keys name the figures that are compared with another commit's.
	keys []string
}

// printTable prints ours. If commit is not empty, a last column divides each figure by
// that commit's in the same round, and gives the range of that over the rounds.
func printTable(ours, theirs rounds, commit string) {
	head := []string{"What", "Measured", "Baseline", "Ratio"}
	if commit != "" {
		head = append(head, "Over "+commit)
	}
	fmt.Printf("| %s |\n%s|\n", strings.Join(head, " | "), strings.Repeat("|---", len(head)))
	for _, r := range ours.rows() {
		var changes []string
		for _, key := range r.keys {
			changes = append(changes, change(ours, theirs, key))
		}
		cells := []string{r.what, r.measured, r.baseline, r.ratio, strings.Join(changes, "; ")}
		fmt.Printf("| %s |\n", strings.Join(cells[:len(head)], " | "))
	}
}

func change(ours, theirs rounds, key string) string {
	var ratios []float64
	for i := range theirs {
		switch was, measured := theirs[i][key]; {
		case !measured:
		case was == ours[i][key]: // Both may be zero.
			ratios = append(ratios, 1)
		default:
			ratios = append(ratios, ours[i][key]/was)
		}
	}
	if len(ratios) == 0 {
		return "not measured"
	}
	slices.Sort(ratios)
	return fmt.Sprintf("%.2f (%.2f to %.2f)", ratios[len(ratios)/2], ratios[0], ratios[len(ratios)-1])
}

func (r rounds) rows() (rows []row) {
	f := fmt.Sprintf
	const dns = "Baseline ns/op"
	add := func(what, measured, baseline, ratio string, keys ...string) {
		rows = append(rows, row{what, measured, baseline, ratio, keys})
	}
	besideDNS := func(what, name string) {
		ns := name + " ns/op"
		add(what, f("%.0f ns, %.0f allocations", r.get(ns), r.get(name+" allocs/op")), f("%.0f ns, `dnsmessage`", r.get(dns)),
			f("%.1f times as fast", r.ratio(dns, ns)), ns)
	}
	besideDNS("`monp.Decode`, 300-octet announcement", "Decode")
	besideDNS("A reused `Decoder` reading it again and again", "Decoder")
	besideDNS("Encoding it", "Encode")
	besideDNS("`Core` receiving a repeat", "Repeat/1")

	beside := func(what, ours, baseline, of string) {
		add(what, f("%.0f ns", r.get(ours)), f("%.0f ns, %s", r.get(baseline), of), f("%.2f", r.ratio(ours, baseline)), ours)
	}
	beside("That, with 1,000 groups in calls", "Repeat/1000 ns/op", "Repeat/1 ns/op", "1 group")
	beside("Firing a timer, with 1,000 groups in calls", "Timer/1000 ns/op", "Timer/1 ns/op", "1 group")
	add("A frame, from one `Core`'s `WriteFrame` to another's `OnFrame`", f("%.0f ns, %.0f allocations", r.get("Frame ns/op"), r.get("Frame allocs/op")),
		f("%.0f ns, `dnsmessage`", r.get(dns)), f("%.2f", r.ratio("Frame ns/op", dns)), "Frame ns/op")
	beside("Sealing and opening a frame with `voice/secure`", "Seal secure-ns", "Seal pion-ns", "bare `pion/srtp`")
	for _, m := range [...][2]string{{"Checking the seal of an announcement", "Verify/announcement"}, {"That of an ALERT, and decrypting its position in XML", "Verify/alert"}} {
		ours, bare := m[1]+" seal-ns", m[1]+" hmac-ns"
		add(m[0], f("%.0f ns, %.0f allocations", r.get(ours), r.get(m[1]+" allocs/op")), f("%.0f ns, bare HMAC", r.get(bare)), f("%.2f", r.ratio(ours, bare)), ours)
	}
	if _, sockets := r[0]["Accept client-ns"]; sockets {
		beside("`Client` on UDP: new call until its ACCEPT is heard", "Accept client-ns", "Accept echo-ns", "bare echo")
		beside("That, after 1 ms of sleep", "AcceptAfterSleep client-ns", "AcceptAfterSleep echo-ns", "bare echo")
		add("`Client` on UDP: a repeat", f("%.0f allocations", r.get("RepeatOverUDP allocs/repeat")), "", "", "RepeatOverUDP allocs/repeat")
	} else {
		add("`Client` on UDP", "not measured: no network namespaces here", "", "")
	}

	add("Heap for each group", f("%.0f B idle, %.0f B in a call", r.get("Heap idle-B"), r.get("Heap call-B")), "", "", "Heap idle-B", "Heap call-B")
	add("An idle `Client`", f("%.0f timers, %.0f goroutines", r.get("Idle timers"), r.get("Idle goroutines")), "", "", "Idle timers", "Idle goroutines")
	core, plain := r.get("core KiB"), r.get("fmt KiB")
	add("Stripped linux/arm program on `Core`", f("%.0f KiB", core), f("%.0f KiB, `fmt`", plain), f("%.0f KiB more", core-plain), "core KiB")

	beside("`sim`, 250 radios that confirm: CPU for each datagram", "250 cpu-ns", dns, "`dnsmessage`")
	beside("`sim`, one talker among 400 radios: CPU for each datagram", "talk cpu-ns", dns, "`dnsmessage`")
	beside("`sim`, 10,000 radios: time for each datagram", "10000 wall-ns", "1000 wall-ns", "1,000 radios")
	add("`sim`, 10,000 radios: peak memory", f("%.0f MB", r.get("10000 MB")), "", "", "10000 MB")
	return rows
}
