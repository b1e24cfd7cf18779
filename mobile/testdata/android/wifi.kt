package android.net.wifi

import android.os.Lock

class WifiManager {
    fun createMulticastLock(tag: String) = Lock(tag)
}
