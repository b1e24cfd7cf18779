package sdpgen_test

import (
	"fmt"
	"net/netip"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/sdpgen"
)

const (
	connection = "c=IN IP4 233.252.0.1/255\r\n"
	audio      = "m=audio 40000 RTP/AVP 97\r\ni=speech\r\na=rtpmap:97 AMR-WB/16000\r\n"
	floor      = "m=application 40002 udp MCPTT\r\na=fmtp:MCPTT mc_queueing;mc_priority=5\r\n"
	clean      = "v=0\r\no=- 3001 1 IN IP4 192.0.2.10\r\ns=-\r\n" + connection + "t=0 0\r\n" + audio + floor
)

func edit(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func cleanMedia() sdpgen.Media {
	return sdpgen.Media{Addr: netip.MustParseAddr("233.252.0.1"), Floor: sdpgen.Floor{Queueing: true, Priority: 5}}.WithDefaults()
}

func spellings() map[string]string {
	return map[string]string{
		"clean":            clean,
		"LF":               edit("\r\n", "\n"),
		"CR":               edit("\r\n", "\r"),
		"no last line end": strings.TrimSpace(clean),
		"blank and spaces": edit("\r\n", " \r\n\r\n\t", " ", "  "),
		"upper case":       strings.ToUpper(clean),
		"lower case":       strings.ToLower(clean),
		"bare":             connection + audio + floor,
		"c= after t=":      edit(connection+"t=0 0\r\n", "t=0 0\r\n"+connection),
		"c= in sections":   edit(connection, "", audio, audio+connection, floor, floor+connection),
		"c= overridden":    "c=IN IP4 192.0.2.1\n" + audio + connection + floor + connection,
		"c= in audio only": audio + connection + floor,
		"no TTL":           edit("/255", ""),
		"colons":           edit(";", ":"),
		"unknown":          edit("t=0 0", "x=1\nb=XX:y\nu=%zz\nnonsense\na=\na=:", "mc_queueing", "mc_new=1; mc_queueing"),
		"floor first":      connection + floor + audio,
		"other media":      connection + "m=image 9 udptl t38\nc=IN IP4 192.0.2.9\nm=audio 0 RTP/AVP 0\n" + audio + floor + "m=audio 6 RTP/AVP 8",
		"garbled details":  edit("i=speech", "a=ptime:soon\na=rtcp:x\na=rtpmap:97 ?\na=fmtp:97 \x1b[0m"),
		"default RTCP":     edit("i=speech", "a=rtcp:40001 IN IP4 233.252.0.1"),
		"repeated format":  edit("AVP 97", "AVP 97 97 x 128", "16000", "16000/1"),
	}
}

func TestParseTakesEverySpelling(t *testing.T) {
	for name, text := range spellings() {
		m, err := sdpgen.Parse(text)
		require.NoError(t, err, name)
		assert.True(t, m.Equal(cleanMedia()), "%s: %+v", name, m)
	}
}

func TestParseRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "no m=audio",
		edit("audio 40000", "audio 0"):           "no m=audio",
		edit("RTP/AVP", "TCP"):                   "no m=audio",
		edit("40000", "70000"):                   "70000",
		edit("40002", "\x1b[2J"):                 `\x1b`,
		edit("AVP 97", "AVP x"):                  "no payload type",
		edit(connection, ""):                     "no c= line",
		edit("233.252.0.1", "example.org"):       "not an address",
		edit("233.252.0.1", "ff0e::1"):           "not an address",
		edit("4 233.252.0.1", "6 fe80::1%eth0"):  "not an address",
		clean + "c=IN IP4 192.0.2.9":             "two addresses",
		clean + "c=IN":                           "c=",
		"c=IN IP4 233.252.0.2\n" + clean:         "two addresses",
		clean + strings.Repeat("m=x\n", 40):      "more than 32",
		edit("i=speech", "a=rtcp:9 IN IP6 ::99"): "two addresses",
	} {
		_, err := sdpgen.Parse(text)
		assert.ErrorIs(t, err, sdpgen.ErrUnreadable, text)
		assert.ErrorContains(t, err, want)
	}
}

func TestParseNamesStaticCodecs(t *testing.T) {
	m, err := sdpgen.Parse("c=IN IP6 ff0e::1/255\nm=audio 9 RTP/AVP 8 0 99\na=fmtp:99 x=1")
	require.NoError(t, err)
	assert.Equal(t, []sdpgen.Codec{{Name: "PCMA", Rate: 8000, PayloadType: 8}, {Name: "PCMU", Rate: 8000}, {PayloadType: 99, Fmtp: "x=1"}}, m.Codecs)
	assert.Zero(t, m.FloorPort)
	assert.Len(t, sdpgen.Shared(m.Codecs, m.Codecs), 2, "a codec without a name is not shared")
}

func TestParseKeepsLittleAlive(t *testing.T) {
	heap := func() int64 {
		var s runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&s)
		return int64(s.HeapAlloc)
	}
	var formats string
	for i := range 128 {
		formats += fmt.Sprint(" ", i)
	}
	// The runtime takes 5 kB of the heap whenever it starts a thread. Over so many, that is lost in the margin.
	kept, before := make([]sdpgen.Media, 500), heap()
	for i := range kept {
		var err error
		kept[i], err = sdpgen.Parse(edit("AVP 97", "AVP 97"+formats, "i=speech", "a=fmtp:97 x\na=key-mgmt:k\n"+strings.Repeat("a=pad\n", 1000)))
		require.NoError(t, err)
		require.Len(t, kept[i].Codecs, sdpgen.MaxCodecs)
	}
	assert.Less(t, (heap()-before)/int64(len(kept)), int64(2500))
	runtime.KeepAlive(kept)
}

func TestBuildWritesEveryField(t *testing.T) {
	m := sdpgen.Media{
		Addr: netip.MustParseAddr("ff02::1%wlan0"), AudioPort: 5004, RTCPPort: 6000, FloorPort: 5006,
		Codecs: []sdpgen.Codec{{Name: "opus", Rate: 48000, Channels: 2, PayloadType: 111, Fmtp: "stereo=0"}, {Name: "PCMU", Rate: 8000}},
		Ptime:  2500 * time.Microsecond, Floor: sdpgen.Floor{Granted: true, ImplicitRequest: true},
		SRTP: true, KeyMgmt: "mikey AQ==", Extra: []string{"a=maxptime:240", "b=AS:38"},
	}
	text, err := sdpgen.Build(sdpgen.Origin{}, m)
	require.NoError(t, err)
	assert.Equal(t, strings.ReplaceAll(`v=0
o=- 0 0 IN IP6 ::
s=-
c=IN IP6 ff02::1
t=0 0
m=audio 5004 RTP/SAVP 111 0
i=speech
b=AS:38
a=rtpmap:111 opus/48000/2
a=fmtp:111 stereo=0
a=rtpmap:0 PCMU/8000
a=ptime:2.5
a=rtcp:6000
a=key-mgmt:mikey AQ==
a=maxptime:240
m=application 5006 udp MCPTT
a=fmtp:MCPTT mc_granted;mc_implicit_request
`, "\n", "\r\n"), text)

	got, err := sdpgen.Parse(text)
	require.NoError(t, err)
	m.Addr, m.Extra = m.Addr.WithZone(""), nil
	assert.Equal(t, m, got)
}

func TestBuildRefuses(t *testing.T) {
	const injected = "x\r\nc=IN IP4 192.0.2.9"
	for want, change := range map[string]func(*sdpgen.Media){
		"Addr":          func(m *sdpgen.Media) { m.Addr = netip.Addr{} },
		"AudioPort: is": func(m *sdpgen.Media) { m.AudioPort = 0 },
		"both":          func(m *sdpgen.Media) { m.FloorPort = m.AudioPort },
		"Ptime":         func(m *sdpgen.Media) { m.Ptime = 20 },
		"KeyMgmt":       func(m *sdpgen.Media) { m.KeyMgmt = injected },
		"0 entries":     func(m *sdpgen.Media) { m.Codecs = nil },
		"Name":          func(m *sdpgen.Media) { m.Codecs[0].Name = injected },
		"Fmtp":          func(m *sdpgen.Media) { m.Codecs[0].Fmtp = injected },
		"Rate":          func(m *sdpgen.Media) { m.Codecs[0].Rate = 0 },
		"Channels":      func(m *sdpgen.Media) { m.Codecs[0].Channels = -1 },
		"up to 127":     func(m *sdpgen.Media) { m.Codecs[0].PayloadType = 128 },
		"0 is PCMU":     func(m *sdpgen.Media) { m.Codecs[0].PayloadType = 0 },
		"twice":         func(m *sdpgen.Media) { m.Codecs = append(m.Codecs, m.Codecs[0]) },
		"line end":      func(m *sdpgen.Media) { m.Extra = []string{"a=x:" + injected} },
		"an attribute":  func(m *sdpgen.Media) { m.Extra = []string{"c=IN IP4 192.0.2.9"} },
		`Extra[0]: ""`:  func(m *sdpgen.Media) { m.Extra = []string{""} },
		"a bandwidth":   func(m *sdpgen.Media) { m.Extra = []string{"b=AS"} },
		"other fields":  func(m *sdpgen.Media) { m.Extra = []string{"a=RTCP:9 IN IP4 192.0.2.9"} },
	} {
		m := cleanMedia()
		change(&m)
		_, err := sdpgen.Build(sdpgen.Origin{}, m)
		assert.ErrorContains(t, err, want)
	}
}

func TestEqualSeesEachParameter(t *testing.T) {
	for i, change := range []func(*sdpgen.Media){
		func(m *sdpgen.Media) { m.Addr = m.Addr.Next() },
		func(m *sdpgen.Media) { m.AudioPort++ },
		func(m *sdpgen.Media) { m.RTCPPort = 9 },
		func(m *sdpgen.Media) { m.FloorPort++ },
		func(m *sdpgen.Media) { m.Ptime = time.Second },
		func(m *sdpgen.Media) { m.Floor.Queueing = false },
		func(m *sdpgen.Media) { m.SRTP = true },
		func(m *sdpgen.Media) { m.KeyMgmt = "k" },
		func(m *sdpgen.Media) { m.Codecs[0].Name = "EVS" },
		func(m *sdpgen.Media) { m.Codecs[0].Rate++ },
		func(m *sdpgen.Media) { m.Codecs[0].Channels = 2 },
		func(m *sdpgen.Media) { m.Codecs[0].PayloadType++ },
		func(m *sdpgen.Media) { m.Codecs[0].Fmtp = "x" },
	} {
		original := cleanMedia()
		clone := original.Clone()
		change(&clone)
		assert.False(t, original.Equal(clone), "change %d", i)
	}
}

func TestPayloadTypeDefaults(t *testing.T) {
	var m sdpgen.Media
	for _, s := range []string{"opus/48000/2", "pcmu/8000", " PCMA/8000 ", "PCMU/16000", "EVS/16000"} {
		c, err := sdpgen.ParseCodec(s)
		require.NoError(t, err)
		require.Equal(t, strings.TrimSpace(s), c.String())
		m.Codecs = append(m.Codecs, c)
	}
	m.Codecs[4].PayloadType = 97
	var types []uint8
	for _, c := range m.WithDefaults().Codecs {
		types = append(types, c.PayloadType)
	}
	assert.Equal(t, []uint8{98, 0, 8, 99, 97}, types)
	assert.Zero(t, m.Codecs[0].PayloadType, "the original is unchanged")

	for _, s := range []string{"", "AMR", "AMR/0", "AMR/-1", "/8000", "A B/8000", "AMR/8000/", "AMR/8000/0", "AMR/99999999999"} {
		_, err := sdpgen.ParseCodec(s)
		assert.Error(t, err, s)
	}
}

func TestAnswer(t *testing.T) {
	local := sdpgen.Media{
		Addr:   netip.MustParseAddr("192.0.2.20"),
		Codecs: []sdpgen.Codec{{Name: "amr-wb", Rate: 16000, Channels: 1, PayloadType: 100}, {Name: "CN", Rate: 8000}},
		Floor:  sdpgen.Floor{Queueing: true, Priority: 3, Granted: true},
	}.WithDefaults()
	noFloor := local
	noFloor.FloorPort = 0
	for _, c := range []struct {
		offer string
		local sdpgen.Media
		want  string
	}{
		{clean, local, "a=rtpmap:97 AMR-WB/16000\r\nm=application 40002 udp MCPTT\r\na=fmtp:MCPTT mc_queueing;mc_priority=3\r\n"},
		{edit("mc_queueing;mc_priority=5", "mc_priority=2"), local, "a=fmtp:MCPTT mc_priority=2\r\n"},
		{clean, noFloor, "m=application 0 udp MCPTT\r\n"},
		{edit("40002", "0"), local, "m=application 0 udp MCPTT\r\n"},
		{edit(floor, ""), local, "a=rtpmap:97 AMR-WB/16000\r\n"},
		{connection + floor + "m=image 9 udptl t38\n" + audio, local, "mc_priority=3\r\nm=image 0 udptl t38\r\n" + audio},
		{edit(floor, "a=fmtp:97 mode-set=1\na=sendonly"), local, "a=fmtp:97 mode-set=1\r\na=recvonly\r\n"},
		{edit(floor, "", "AVP", "SAVPF"), local, strings.Replace(audio, "AVP", "SAVPF", 1)},
	} {
		text, answer, err := sdpgen.Answer(c.offer, sdpgen.Origin{}, c.local)
		require.NoError(t, err)
		assert.True(t, strings.HasSuffix(text, c.want), "%q does not end in %q", text, c.want)
		parsed, err := sdpgen.Parse(text)
		require.NoError(t, err)
		assert.Equal(t, answer, parsed)
	}

	for offer, want := range map[string]error{
		edit("AVP 97", "AVP 0"):    sdpgen.ErrNoSharedCodec,
		edit("AVP 97", "AVP 0 13"): sdpgen.ErrNoSharedCodec, // comfort noise alone
		edit("16000", "8000"):      sdpgen.ErrNoSharedCodec,
		clean + "m=video":          sdpgen.ErrUnreadable,
		"junk":                     sdpgen.ErrUnreadable,
	} {
		_, _, err := sdpgen.Answer(offer, sdpgen.Origin{}, local)
		assert.ErrorIs(t, err, want, offer)
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range spellings() {
		f.Add(text)
	}
	f.Add("c=IN IP6 ::1\nm=audio 9/2 RTP/SAVP 0 97\na=rtpmap:97 AMR-WB/16000\na=ptime:2.5\na=rtcp:7\na=key-mgmt:mikey x\na=inactive")
	local := cleanMedia()
	f.Fuzz(func(t *testing.T, text string) {
		m, err := sdpgen.Parse(text)
		if err != nil {
			require.ErrorIs(t, err, sdpgen.ErrUnreadable)
			require.False(t, strings.ContainsFunc(err.Error(), func(r rune) bool { return r < ' ' }))
			return
		}
		require.True(t, m.Addr.IsValid() && m.AudioPort != 0 && len(m.Codecs) > 0 && len(m.Codecs) <= sdpgen.MaxCodecs, "%+v", m)
		readsAs := func(text string, want sdpgen.Media) {
			got, err := sdpgen.Parse(text)
			require.NoError(t, err)
			require.True(t, got.Equal(want), "%q: %+v, want %+v", text, got, want)
		}
		if built, err := sdpgen.Build(sdpgen.Origin{}, m); err == nil {
			readsAs(built, m)
		}
		if built, answer, err := sdpgen.Answer(text, sdpgen.Origin{}, local); err == nil {
			readsAs(built, answer)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := sdpgen.Parse(clean); err != nil {
			b.Fatal(err)
		}
	}
}
