// Collects a file's parts, asks for each next one, and saves the whole.

export default function ({ data, setTriggerValue }) {
  const files = (window.gaugeplanFiles ??= {});
  const file = (files[data.id] ??= { parts: [], bytes: 0, isSaved: false });
  if (data.start === file.bytes && !file.isSaved) {
    const text = atob(data.part), part = new Uint8Array(text.length);
    for (let place = 0; place < text.length; place++) part[place] = text.charCodeAt(place);
    file.parts.push(new Blob([part]));
    file.bytes += part.length;
    if ((file.isSaved = file.bytes >= data.size)) {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob(file.parts.splice(0)));
      link.download = data.name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 600000);
    }
  }
  setTriggerValue("received", { id: data.id, bytes: file.bytes });
}
