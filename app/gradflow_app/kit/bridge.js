// Loads BokehJS from the kernel where the page lacks it, and saves files that the kernel sends.

function render({ model }) {
  const listen = (message, buffers) => {
    if (message.type === "bokehjs") {
      if (!window.Bokeh) {
        const script = document.createElement("script");
        script.textContent = new TextDecoder().decode(buffers[0]);
        document.head.append(script);
      }
      model.send({ type: "bokehjs_ready" });
    } else if (message.type === "download") {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob([buffers[0]]));
      link.download = message.name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    }
  };
  model.on("msg:custom", listen);
  model.send({ type: window.Bokeh ? "bokehjs_ready" : "bokehjs_missing" });
  return () => model.off("msg:custom", listen);
}

export default { render };
