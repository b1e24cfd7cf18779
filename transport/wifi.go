package transport

// WiFi is an optional interface of a [Transport], and of the link of an mcptt.Core. A
// radio that is not told its kind of link asks here, once, before it starts.
//
// A transport that wraps another should have the method too, and answer with [IsWiFi]
// of the inner one. Without it the radio takes the standard's timers, which are too
// short for Wi-Fi.
type WiFi interface {
	// WiFi reports whether the link may be as slow to answer as Wi-Fi is.
	WiFi() bool
}

// IsWiFi reports whether link implements [WiFi] and says yes.
func IsWiFi(link any) bool {
	w, ok := link.(WiFi)
	return ok && w.WiFi()
}
