"""Helium's router: what it sends to an integration, and the event log of its console."""

from .event import JOIN, OTHER, Event, Fields, Reception, Uplink, each, fields, text

SERVER = "Helium"


def _uplink(event: Fields, packet: Fields, heard: list[Fields]) -> Uplink:
    return Uplink(
        name=text(event, "name", "devicename", "deviceid"),
        eui=text(event, "deveui"),
        address=text(packet, "devaddr"),
        counter=text(packet, "fcnt") or "0",
        receptions=[
            Reception(text(one, "id", "name"), text(one, "rssi"), text(one, "snr")) for one in heard
        ],
        time=event.get("reportedat"),
        gateway_time=next(filter(None, (text(one, "reportedat") for one in heard)), None),
        payload=text(packet, "payload") or ("" if packet.get("payload") == "" else None),
        payload_bytes=text(packet, "payloadsize").removesuffix(".0"),
        one_gateway=packet is not event,
    )


def read(event: Fields) -> Event:
    if isinstance(event.get("hotspots"), list):
        kind = text(event, "type", "category").strip().lower()
        has_payload = "payload" in event or "payloadsize" in event
        if kind.startswith("join") or not (kind or has_payload or text(event, "port").strip("0")):
            return JOIN
        return (
            _uplink(event, event, each(event["hotspots"]))
            if kind in ("", "uplink", "up")
            else OTHER
        )
    if "category" not in event or not isinstance(event.get("data"), dict):
        return None
    if text(event, "subcategory") in ("uplink_confirmed", "uplink_unconfirmed"):
        packet = fields(event["data"])
        return _uplink(event, packet, each(packet.get("hotspot")))
    if "reportedat" not in event:
        return None
    return JOIN if text(event, "category").startswith("join") else OTHER
