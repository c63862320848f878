// Reads measures, acts on triggers and sends ratings, over OSC. It needs no package: add it to any object.
//
//     affectlsl bridge osc-out --port 9001
//     affectlsl bridge osc-markers --host 127.0.0.1

using System;
using System.Collections.Generic;
using System.Net;
using System.Net.Sockets;
using System.Text;
using UnityEngine;

public class AffectLink : MonoBehaviour
{
    public int ListenPort = 9001, MarkerPort = 5005;

    /// A trigger has fired, with this name. The processor has checked the signal and the proof already.
    public event Action<string> Triggered;

    const string Prefix = "/affect/", Trigger = "trigger/";
    const float StaleSeconds = 3;
    readonly Dictionary<string, (float value, float time)> latest = new Dictionary<string, (float, float)>();
    UdpClient inbox, outbox;

    /// A measure such as "calm". False while it cannot be measured.
    public bool TryMeasure(string label, out float value)
    {
        bool known = latest.TryGetValue(label, out var last);
        value = last.value;
        return known && !float.IsNaN(value) && Time.unscaledTime - last.time < StaleSeconds;
    }

    /// A prediction such as "arousal", "pain" or "state/focused". False while it is a guess, or the signal is poor.
    public bool TryPrediction(string label, out float value)
    {
        return TryMeasure(label, out value)
            && TryMeasure(label.Split('/')[0] + "_proven", out float proven) && proven == 1
            && TryMeasure("quality", out float quality) && quality >= 0.5f;
    }

    /// Such as "trial_start", then "trial_end", then "rating arousal=0.8 state=focused".
    public void Mark(string marker)
    {
        var packet = new List<byte>();
        foreach (string text in new[] { "/marker", ",s", marker })
        {
            packet.AddRange(Encoding.UTF8.GetBytes(text));
            packet.AddRange(new byte[4 - packet.Count % 4]);
        }
        outbox.Send(packet.ToArray(), packet.Count, new IPEndPoint(IPAddress.Loopback, MarkerPort));
    }

    void OnEnable()
    {
        inbox = new UdpClient(new IPEndPoint(IPAddress.Loopback, ListenPort));
        outbox = new UdpClient();
    }

    void OnDisable()
    {
        inbox?.Close();
        outbox?.Close();
    }

    void Update()
    {
        IPEndPoint sender = null;
        while (inbox.Available > 0) Read(inbox.Receive(ref sender));
    }

    // A message is an address, a type such as ",f", and one value, each padded to four bytes.
    void Read(byte[] packet)
    {
        int end = Array.IndexOf(packet, (byte)0), type = end / 4 * 4 + 5;
        if (end < 0 || packet.Length < type + 7) return;
        string address = Encoding.ASCII.GetString(packet, 0, end);
        if (!address.StartsWith(Prefix)) return;
        string label = address.Substring(Prefix.Length);
        int bits = IPAddress.NetworkToHostOrder(BitConverter.ToInt32(packet, type + 3));
        if (label.StartsWith(Trigger)) Triggered?.Invoke(label.Substring(Trigger.Length));
        else if (packet[type] == 'f') latest[label] = (BitConverter.ToSingle(BitConverter.GetBytes(bits), 0), Time.unscaledTime);
        else if (packet[type] == 'i') latest[label] = (bits, Time.unscaledTime);
    }
}
