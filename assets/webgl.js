// Tells Python whether this browser can draw pydeck.

export default function ({ setStateValue }) {
  const context = document.createElement("canvas").getContext("webgl2");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  setStateValue("answer", context ? "yes" : "no");
}
