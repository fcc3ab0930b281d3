// Ask for one amount, from Java. It needs JeroMQ and msgpack-core; on Debian, libjeromq-java and libmsgpack-java:
//
//   java -cp /usr/share/java/jeromq.jar:/usr/share/java/msgpack-core.jar ReadAmount.java EVENTS CONTROL
//
// Both endpoints must be tcp://, and so must the daemon's. In JeroMQ, as in NetMQ, ipc:// is no Unix socket.

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import org.msgpack.core.MessageBufferPacker;
import org.msgpack.core.MessagePack;
import org.msgpack.value.Value;
import org.zeromq.ZMQ;

public class ReadAmount {
    static final int SILENCE_MS = 10_000;

    public static void main(String[] arguments) throws IOException {
        ZMQ.Context context = ZMQ.context(1);
        ZMQ.Socket events = connect(context, ZMQ.SUB, arguments.length > 0 ? arguments[0] : "tcp://127.0.0.1:5555");
        ZMQ.Socket control = connect(context, ZMQ.REQ, arguments.length > 1 ? arguments[1] : "tcp://127.0.0.1:5556");
        try {
            // The first heartbeat shows that the subscriptions are in force, so that the result cannot be missed.
            events.subscribe("text.final".getBytes(StandardCharsets.US_ASCII));
            events.subscribe("heartbeat".getBytes(StandardCharsets.US_ASCII));
            Value boot = nextEvent(events).get("boot");
            Value session = request(control, Map.of("op", "recognize", "field", "amount")).get("session");
            System.out.println("Write an amount.");
            while (true) {
                Map<String, Value> event = nextEvent(events);
                if (!event.get("boot").equals(boot)) throw new IOException("the daemon restarted");
                if (!event.get("type").toString().equals("text.final") || !session.equals(event.get("session"))) continue;
                if (!event.get("rejected").asBooleanValue().getBoolean()) {
                    System.out.println("That is " + event.get("value") + ".");
                    return;
                }
                System.out.println("Once more, please.");
            }
        } finally {
            events.close();
            control.close();
            context.term();
        }
    }

    static ZMQ.Socket connect(ZMQ.Context context, int kind, String endpoint) {
        ZMQ.Socket socket = context.socket(kind);
        socket.setLinger(0);
        socket.setReceiveTimeOut(SILENCE_MS);
        socket.connect(endpoint);
        return socket;
    }

    static Map<String, Value> request(ZMQ.Socket control, Map<String, String> keys) throws IOException {
        MessageBufferPacker packer = MessagePack.newDefaultBufferPacker();
        packer.packMapHeader(keys.size());
        for (Map.Entry<String, String> key : keys.entrySet()) packer.packString(key.getKey()).packString(key.getValue());
        control.send(packer.toByteArray(), 0);
        Map<String, Value> reply = unpack(receive(control));
        if (!reply.get("ok").asBooleanValue().getBoolean()) throw new IOException(reply.get("message").toString());
        return reply;
    }

    /** An event is two frames: its type, which the map repeats, and the map. */
    static Map<String, Value> nextEvent(ZMQ.Socket events) throws IOException {
        receive(events);
        return unpack(receive(events));
    }

    static byte[] receive(ZMQ.Socket socket) throws IOException {
        byte[] frame = socket.recv(0);
        if (frame == null) throw new IOException("no answer: is pend running, with tcp:// endpoints?");
        return frame;
    }

    static Map<String, Value> unpack(byte[] frame) throws IOException {
        Map<String, Value> map = new HashMap<>();
        MessagePack.newDefaultUnpacker(frame).unpackValue().asMapValue().map()
            .forEach((key, value) -> map.put(key.toString(), value));
        return map;
    }
}
