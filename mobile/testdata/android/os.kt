package android.os

/** Stands in for both a wake lock and a multicast lock. */
class Lock(private val tag: String) {
    fun acquire() {
        held += this
    }

    fun release() = check(held.remove(this)) { "$tag is not held" }

    companion object {
        internal val held = mutableListOf<Lock>()
    }
}

class PowerManager {
    fun newWakeLock(level: Int, tag: String) = Lock("$tag at level $level")

    companion object {
        const val PARTIAL_WAKE_LOCK = 1
    }
}
