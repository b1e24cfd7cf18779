package sim

import (
	"fmt"

	"github.com/talkaround/talkaround/internal/lab/station"
	"github.com/talkaround/talkaround/internal/text/record"
)

// recording says where the radios record. A replay that explains failures writes no file.
func (w *world) recording() station.Recording {
	return station.Recording{Dir: w.o.Record, DryRun: w.explain != nil}
}

func (w *world) stopRecording() {
	for _, r := range w.radios {
		if r.station != nil {
			r.station.StopRecording()
		}
	}
}

func (r *radio) fromStation(rec record.Record) {
	if rec.Event == station.RecordFailed && r.w.errRecord == nil {
		r.w.errRecord = fmt.Errorf("recording: %s", rec.Words)
	}
	r.report(rec)
}
