"""Shanghai Level-2 frames, put together without the codec."""


def frame(kind, tags):
    body = b"35=%b\x0149=VDE\x0156=VSS\x0134=0\x0152=20260114-09:53:51\x01%b"
    body %= (kind.encode(), tags)
    data = b"8=STEP.1.0.0\x019=%d\x01%b" % (len(body), body)
    return data + b"10=%03d\x01" % (sum(data) % 256)


def data_frame(template, body, *, category=6, number=1):
    tags = b"10142=%d\x0110072=%d\x0195=%d\x0196=%b\x01" % (category, number, len(body), body)
    return frame(f"UA{template}", tags)
