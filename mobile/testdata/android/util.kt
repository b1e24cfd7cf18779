package android.util

import java.io.File
import java.io.FileOutputStream

class AtomicFile(private val file: File) {
    private val next = File("$file.new")

    fun readFully() = file.readBytes()
    fun startWrite() = FileOutputStream(next)
    fun failWrite(out: FileOutputStream) = out.close()

    fun finishWrite(out: FileOutputStream) {
        out.close()
        check(next.renameTo(file))
    }
}
